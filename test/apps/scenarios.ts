// The apps of test/fixtures/apps, how each is started, and the edits that break it.

import { type Cycle, npm, type Scenario } from './scenario.ts';
import { WATCHERS } from './watchers.ts';

const VITE_COMPILE: Cycle[] = [
  {
    edit: ['src/Cart.tsx', 'i.cents, 0)', 'i.cents, 0'],
    says: 'Unexpected token',
    at: 'Cart.tsx:5',
    aside: 'src/app.css',
  },
  { edit: ['src/Cart.tsx', './price', './prices'], says: './prices', at: 'Cart.tsx:1' },
];

const VITE: Cycle[] = [
  ...VITE_COMPILE,
  { edit: ['src/price.ts', 'toFixed', 'toFixd'], says: 'toFixd', at: 'price.ts:2' },
  { edit: ['src/price.ts', 'format(', 'formatPrice('], says: "export named 'format'" },
  {
    edit: ['src/App.tsx', 'length - 1', 'length - 0'],
    trigger: 'click #add',
    says: "reading 'id'",
    at: 'App.tsx:10',
    aside: 'src/App.tsx',
  },
  {
    edit: ['api/src/users.js', 'user.profile', 'user.profil'],
    trigger: 'click #load',
    says: "reading 'name'",
    at: 'users.js:5',
  },
  { edit: ['api/src/server.js', '18330', '18331'], trigger: 'click #load', says: 'ECONNREFUSED' },
  { edit: ['vite.config.ts', 'react()', 'react('], says: 'Unexpected', at: 'vite.config.ts:3' },
];

const NEXT_SERVER: Cycle[] = [
  {
    edit: ['app/page.tsx', '= getTitle()', '= getTitle('],
    trigger: 'GET /',
    says: 'page.tsx',
    at: 'page.tsx:6',
  },
  { edit: ['app/page.tsx', './Counter', './Countr'], trigger: 'GET /', says: './Countr', at: 'page.tsx:2' },
  {
    edit: ['app/Counter.tsx', "'use client'", '// server'],
    trigger: 'GET /',
    says: 'useState',
    at: 'Counter.tsx:2',
    aside: 'lib/db.ts',
  },
  { edit: ['lib/db.ts', 'rows.shop', 'rows.shap'], trigger: 'GET /', says: "reading 'title'", at: 'db.ts:6' },
];

const NEXT: Cycle[] = [
  ...NEXT_SERVER,
  {
    edit: ['lib/db.ts', 'rows.user', 'rows.usr'],
    trigger: 'click #load',
    says: "reading 'name'",
    at: 'db.ts:3',
  },
  {
    edit: ['app/Counter.tsx', 'length - 1', 'length - 0'],
    trigger: 'click #add',
    says: "reading 'id'",
    at: 'Counter.tsx:9',
  },
  {
    edit: ['app/Counter.tsx', "{'noon'}", '{Date.now()}'],
    trigger: 'reload',
    says: 'Hydration failed',
    at: 'Counter.tsx:17',
  },
];

const FAILED_TEST: Cycle = {
  edit: ['packages/core/src/tax.ts', '0.2', '0.3'],
  says: 'expected 30 to be 20',
  at: 'tax.test.ts:5',
  aside: 'packages/core/src/ship.ts',
};

const MONO: Cycle[] = [
  FAILED_TEST,
  { edit: ['packages/core/src/tax.ts', 'rate: number', 'rate: string'], says: 'TS2322', at: 'tax.ts:2' },
  {
    edit: ['packages/api/src/server.js', 'db.user.', 'db.usr.'],
    trigger: 'GET /',
    says: "reading 'name'",
    at: 'server.js:5',
    leavesNoEvidence: true,
  },
];

const EXPRESS: Cycle[] = [
  { edit: ['src/users.js', 'Number(id))', 'Number(id)'], says: 'users.js:4', at: 'users.js:4' },
  { edit: ['src/server.js', './users', './userz'], says: './userz' },
  {
    edit: ['src/users.js', 'user.profile', 'user.profil'],
    trigger: 'GET /api/users/1',
    says: "reading 'name'",
    at: 'users.js:5',
    leavesNoEvidence: true,
  },
  { edit: ['src/server.js', '18330', '18399'], says: 'EADDRINUSE' },
];

function python(file: string, lines: { def: number; json: number; total: number }): Cycle[] {
  const at = (line: number) => `${file.replace(/.*\//, '')}:${line}`;
  return [
    { edit: [file, '):\n', ')\n'], trigger: 'GET /', says: "expected ':'", at: at(lines.def) },
    { edit: [file, 'import json', 'import jsonn'], trigger: 'GET /', says: 'jsonn', at: at(lines.json) },
    { edit: [file, "cart['total']", "cart['totl']"], trigger: 'GET /', says: 'totl', at: at(lines.total) },
    { edit: ['templates/home.html', 'endif', 'endfi'], trigger: 'GET /', says: 'endfi' },
  ];
}

const API = { app: 'express', command: 'devtap --tag api -- npm run dev', ready: /listening/ };
const next = { app: 'next', ready: /Ready in/, port: 18320 };
const mono = {
  app: 'mono',
  ready: /^(?=.*Found 0)(?=.*Waiting for file)(?=.*listening)/s,
  port: 18340,
  cycles: MONO,
};
const express = { app: 'express', ready: /listening/, port: 18330, cycles: EXPRESS };
const flask = {
  app: 'flask',
  ready: /Debugger PIN/,
  port: 18360,
  cycles: python('app.py', { def: 6, json: 2, total: 8 }),
};

/** A port that the suite itself holds. */
export const BUSY_PORT = 18399;

export const SCENARIOS: Scenario[] = [
  {
    name: 'vite',
    app: 'vite',
    command: npm('dev'),
    ready: /Local/,
    port: 18310,
    hasTab: true,
    beside: API,
    cycles: VITE,
  },
  {
    name: 'vite-no-tab',
    app: 'vite',
    command: npm('dev'),
    ready: /Local/,
    port: 18310,
    cycles: VITE_COMPILE.map((cycle) => ({ ...cycle, trigger: 'recheck' })),
  },
  {
    name: 'vite-typecheck',
    app: 'vite',
    command: npm('build'),
    cycles: [
      {
        edit: ['src/Cart.tsx', 'total: number', 'total: string'],
        trigger: 'run',
        says: 'TS2322',
        at: 'Cart.tsx:4',
      },
    ],
  },
  { ...next, name: 'next', command: npm('dev'), hasTab: true, cycles: NEXT },
  { ...next, name: 'next-webpack', script: 'dev:webpack', hasTab: true, cycles: NEXT },
  { ...next, name: 'next-no-tab', script: 'dev', cycles: NEXT_SERVER },
  { ...next, name: 'next-webpack-no-tab', command: npm('dev:webpack'), cycles: NEXT_SERVER },
  { ...mono, name: 'concurrently', command: npm('dev') },
  { ...mono, name: 'pnpm', command: npm('dev:pnpm') },
  { ...mono, name: 'turbo', command: npm('dev:turbo') },
  {
    ...mono,
    name: 'vitest',
    command: npm('dev:vitest'),
    ready: /Waiting for file/,
    port: undefined,
    cycles: [FAILED_TEST],
  },
  { ...express, name: 'nodemon', command: npm('dev') },
  { ...express, name: 'node-watch', command: npm('dev:watch') },
  { ...express, name: 'tsx', command: npm('dev:tsx') },
  {
    name: 'django',
    app: 'django',
    command: 'devtap -- python3 manage.py runserver 18350',
    ready: /Quit the server/,
    port: 18350,
    cycles: python('shop/views.py', { def: 4, json: 2, total: 6 }),
  },
  { ...flask, name: 'flask', script: 'web' },
  {
    name: 'sveltekit',
    app: 'svelte',
    command: npm('dev'),
    ready: /Local/,
    port: 18460,
    cycles: [
      {
        edit: ['src/routes/+page.svelte', '{/if}', '{/fi}'],
        trigger: 'recheck',
        says: 'Expected token',
        at: 'page.svelte:5',
      },
      {
        edit: ['src/routes/+page.server.js', 'rows.shop', 'rows.shap'],
        trigger: 'recheck',
        says: "reading 'title'",
        at: 'page.server.js:4',
      },
    ],
  },
  {
    name: 'react-router',
    app: 'router',
    command: npm('dev'),
    ready: /Local/,
    port: 18580,
    cycles: [
      { edit: ['app/home.jsx', 'title);', 'title;'], trigger: 'recheck', says: 'home.jsx', at: 'home.jsx:4' },
      {
        edit: ['app/home.jsx', 'rows.shop', 'rows.shap'],
        trigger: 'recheck',
        says: "reading 'title'",
        at: 'home.jsx:4',
      },
    ],
  },
  ...WATCHERS,
];
