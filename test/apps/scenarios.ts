// The apps of test/fixtures/apps, how each is started, and the edits that break it.

export interface Cycle {
  /** A file, the text to replace in it, and what breaks it. */
  edit: [file: string, from: string, to: string];
  /** What runs the code: `GET /path`, `click #id`, `reload`, or `run` for the scenario's command. */
  trigger?: string;
  /** What the error says, and where its tool places it. */
  says: string;
  at?: string;
  /** A harmless edit of this file, made while the code is broken. It must not pass for a fix. */
  aside?: string;
  /** The tool prints nothing that shows the fix, so "not rechecked" is the true answer. */
  leavesNoEvidence?: true;
}

export interface Scenario {
  name: string;
  app: string;
  /** A shell command, in which `devtap` is the built one. Without it, the instance runs `script`. */
  command?: string;
  script?: string;
  /** What the command prints once it is up. Without it, the command runs once and ends. */
  ready?: RegExp;
  port?: number;
  hasTab?: true;
  /** A second app that runs beside it. */
  beside?: Pick<Scenario, 'app' | 'command' | 'ready'>;
  cycles: Cycle[];
}

const npm = (script: string) => `devtap -- npm run ${script}`;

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

const BUNDLER: Cycle[] = [
  { edit: ['src/greet.js', 'name.trim()', 'name.trim('], says: 'greet.js', aside: 'src/main.js' },
  { edit: ['src/main.js', './greet.js', './great.js'], says: 'great.js' },
];

const testOf = (at: string): Cycle[] => [
  { edit: ['src/tax.js', '0.2', '0.3'], says: 'adds tax', at, aside: 'src/tax.js' },
];

const other = (name: string, ready: RegExp, cycles: Cycle[]) => ({
  name,
  app: 'others',
  command: npm(name),
  ready,
  cycles,
});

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
    name: 'entr',
    app: 'silent',
    command: "ls app.py | devtap -- entr -n sh -c 'python3 app.py' & echo started; wait",
    ready: /started/,
    cycles: [{ edit: ['app.py', 'sum(', 'summ('], says: 'summ', at: 'app.py:2', leavesNoEvidence: true }],
  },
  {
    name: 'shell-loop',
    app: 'silent',
    command: "devtap -- sh -c 'echo started; while :; do cc main.c -o main; sleep 1; done'",
    ready: /started/,
    cycles: [
      { edit: ['main.c', 'n = 1;', 'n = 1'], says: 'expected', at: 'main.c:4', leavesNoEvidence: true },
    ],
  },
  other('webpack', /compiled/, BUNDLER),
  other('webpack-serve', /compiled/, BUNDLER),
  other('esbuild', /build finished/, BUNDLER),
  other('rollup', /created/, [BUNDLER[0]]),
  other('vite-build', /built in/, BUNDLER),

  other('sass', /watching/, [
    {
      edit: ['src/style.scss', 'color: $accent', 'color: $acent'],
      says: 'Undefined variable',
      at: 'style.scss:3',
    },
  ]),
  other('jest', /Ran all/, testOf('jest.test.js:4')),
  other('mocha', /waiting for changes/, testOf('tax.js:5')),
  other('node-test', /adds tax/, testOf('node.js:6')),
  {
    name: 'uvicorn',
    app: 'scripts',
    command: 'devtap -- python3 -m uvicorn api:app --reload --port 18380',
    ready: /startup complete/,
    port: 18380,
    cycles: [
      { edit: ['api.py', '():\n', '()\n'], says: "expected ':'", at: 'api.py:7' },
      { edit: ['api.py', "cart['total']", "cart['totl']"], trigger: 'GET /', says: 'totl', at: 'api.py:9' },
    ],
  },
  {
    name: 'php',
    app: 'scripts',
    command: 'devtap -- php -S 127.0.0.1:18390',
    ready: /started/,
    port: 18390,
    cycles: [
      { edit: ['index.php', "'ada');", "'ada')"], trigger: 'GET /', says: 'syntax error', at: 'index.php:3' },
      {
        edit: ['index.php', 'strtoupper', 'strtoupr'],
        trigger: 'GET /',
        says: 'strtoupr',
        at: 'index.php:2',
      },
    ],
  },
];
