// Small programs under many bundlers, test runners and restarters.
import { type Cycle, npm, type Scenario } from './scenario.ts';

const BUNDLER: Cycle[] = [
  { edit: ['src/greet.js', 'name.trim()', 'name.trim('], says: 'greet.js', aside: 'src/main.js' },
  { edit: ['src/main.js', './greet.js', './great.js'], says: 'great.js' },
];

const testOf = (at: string, file = 'src/tax.js'): Cycle[] => [
  { edit: [file, '0.2', '0.3'], says: 'adds tax', at, aside: file },
];

const other = (name: string, ready: RegExp, cycles: Cycle[]) => ({
  name,
  app: 'others',
  command: npm(name),
  ready,
  cycles,
});

const watcher = (name: string, ready: RegExp, cycles: Cycle[], port?: number) => ({
  ...other(name, ready, cycles),
  app: 'watchers',
  port,
});

const api = (file: string, syntax: [string, string], line: number): Cycle[] => [
  { edit: [`api/${file}`, ...syntax], says: `${file}:4`, at: `${file}:4` },
  {
    edit: [`api/${file}`, 'cart.total.', 'cart.totl.'],
    trigger: 'GET /',
    says: 'cents',
    at: `${file}:${line}`,
  },
];

const KOA = api('koa.js', ['new Koa()', 'new Koa('], 6);

export const WATCHERS: Scenario[] = [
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
  watcher('babel', /Successfully/, [BUNDLER[0]]),
  watcher('bun', /Up at/, KOA, 18430),
  watcher('supervisor', /Up at/, KOA, 18430),
  watcher('fastify', /listening/, api('fastify.js', ["+ '');", "+ '';"], 4), 18420),
  watcher('bun-test', /1 pass/, testOf('bun.test.js:5', 'lib/tax.js')),
  watcher('onchange', /duration_ms/, testOf('node.js:6', 'lib/tax.js')),
  watcher('eleventy', /Server at/, [{ edit: ['site/index.njk', 'endif', 'endfi'], says: 'endfi' }], 18440),
  watcher(
    'tsc-watch',
    /API ready/,
    [
      {
        edit: ['api/server.ts', 'cents: number', 'cents: string'],
        says: 'not assignable',
        at: 'server.ts:3',
      },
      { edit: ['api/server.ts', '= 5;', '= JSON.parse("{");'], says: 'JSON' },
    ],
    18520,
  ),
];
