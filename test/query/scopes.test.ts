// Evidence that looks like a fix, and is none.
import { describe, expect, test } from 'vitest';
import { waitUntil } from '../../src/query/state/wait.ts';
import { drainAll, edit, runOf, statesOf, TestRun } from '../digest/support.ts';

const CLEAR = '\x1b[2J\x1b[H';
const TYPE_ERROR = ['TypeError: no cart', '    at total (/shop/src/cart.js:4:9)'];
const LISTENING = 'Up at http://localhost:3000';

/** The latest of these runs of one tag, with the others before it. */
function reruns(...runs: TestRun[]) {
  for (const [index, run] of runs.entries())
    Object.assign(run, { id: `run-${index}`, startedAt: index * 100 });
  return Object.assign(runs.at(-1), { previous: runs.slice(0, -1).reverse(), mark: runs[0].mark });
}

test.each([
  ['their own folders', (name) => `/shop/${name}`],
  ['one folder', () => '/shop'],
])("one package's fix is not another's, though their errors have one place: run from %s", (_, folderOf) => {
  const watcher = (folder, message) =>
    Object.assign(
      runOf(
        [[10, `src/index.ts(1,7): error ${message}`, 'Found 1 error. Watching for file changes.']],
        'command',
        folder,
      ),
      { folder: folderOf(folder) },
    );
  const runs = [watcher('web', "TS2304: Cannot find name 'a'."), watcher('api', 'TS2322: Wrong type.')];
  expect(drainAll(runs)).toMatch(/^(?=.*TS2304)(?=.*TS2322)/s);
  runs[0].write('Starting incremental compilation...\nFound 0 errors. Watching for file changes.\n', 2_000);
  expect(statesOf(runs)).toEqual(['fixed', 'failing']);
});

test("one server's request is not another's, in one run", () => {
  const run = runOf([
    [0, '[web] listening on http://localhost:3000', '[api] listening on http://localhost:4000'],
    [10, ...[...TYPE_ERROR, 'GET / 500'].map((line) => `[api] ${line}`)],
    [5_000, '[web] GET / 200'],
  ]);
  expect(statesOf([run])).toEqual(['failing']);
});

test('a reload of a page says nothing of a script with its name', () => {
  const run = runOf([
    [0, 'VITE v7.0.0  ready in 90 ms'],
    [10, '[vite] Internal server error: /shop/src/index.ts: Unexpected token (1:10)'],
    [5_000, '[vite] (client) page reload index.html'],
  ]);
  expect(statesOf([run], [edit('index.html', 4_990)])).not.toContain('fixed');
});

test('a compiler that builds only what changed says nothing of other files', () => {
  const run = runOf([
    [10, 'src/a.js:2:3: error: Unexpected token', 'Successfully compiled 0 files with Babel (9ms).'],
    [2_000, 'Successfully compiled 1 file with Babel (9ms).'],
  ]);
  expect(statesOf([run], [edit('src/b.js', 1_900)])).toEqual(['failing']);
  expect(statesOf([run], [edit('src/a.js', 1_900)])).toEqual(['fixed']);
});

test('a server that quits in good order has fixed nothing', () => {
  const run = runOf([
    [0, LISTENING],
    [2_000, ...TYPE_ERROR],
  ]);
  run.drain();
  expect(run.exit(0).drain()).not.toContain('fixed');
});

describe('a rerun', () => {
  const failure = (file) => runOf([[10, `${file}:1:9: error: no such name`]]).exit(2);

  test('that stops at a new error does not call the old one fixed', () => {
    const first = failure('b.c');
    first.drain();
    expect(reruns(first, failure('a.c')).drain()).not.toContain('fixed');
  });

  test('that exits with 0 though a test fails says so, and fixes nothing', () => {
    const output = [[10, '● adds tax', '', 'Tests:       1 failed, 1 total']];
    const first = runOf(output).exit(1);
    first.drain();
    const answer = reruns(first, runOf(output).exit(0)).drain();
    expect(answer).toContain('by its totals 1 test failed');
    expect(answer).not.toContain('fixed');
  });

  test('that is stopped leaves the failure open, however often', () => {
    const stopped = () => Object.assign(new TestRun(), { end: { reason: 'stopped', time: 0 } });
    expect(statesOf([reruns(failure('a.c'), stopped(), stopped())])).toEqual(['unchecked']);
  });

  test.each([
    [['b.test.js'], 'unchecked'],
    [['-t', 'ships'], 'unchecked'],
    [['a.test.js'], 'fixed'],
    [['--bail'], 'fixed'],
  ])('of the tests with %j leaves a failure in a.test.js %s', (args, state) => {
    const failed = runOf([
      [10, '● adds tax', '', '    at /shop/a.test.js:3:9', '', 'Tests:       1 failed, 1 passed, 2 total'],
    ]).exit(1);
    const passed = runOf([[110, 'Tests:       1 passed, 1 total']]).exit(0);
    Object.assign(failed, { command: ['jest'] });
    Object.assign(passed, { command: ['jest', ...args] });
    expect(statesOf([reruns(failed, passed)])).toEqual([state]);
  });
});

describe('a server that starts again', () => {
  const BAD_SYNTAX = ['/shop/api.js:4', 'f(;', '  ^', '', "SyntaxError: Unexpected token ';'"];

  test.each([
    [
      'in silence',
      [
        [2_000, ...BAD_SYNTAX],
        [4_000, 'Server listening at http://localhost:3000'],
      ],
    ],
    [
      'after a clear screen',
      [
        [2_000, `${CLEAR}error: Unexpected ;`],
        [4_000, CLEAR + LISTENING],
      ],
    ],
  ])('%s has got past what kept it from starting', (_, steps) => {
    expect(statesOf([runOf([[0, LISTENING], ...steps])])).toEqual(['fixed']);
  });

  test('has not got past what a request threw', () => {
    const run = runOf([
      [0, LISTENING],
      [2_000, ...TYPE_ERROR],
      [4_000, CLEAR + LISTENING],
    ]);
    expect(statesOf([run])).toEqual(['unchecked']);
  });
});

describe('a drain waits', () => {
  test('for a watcher whose last build never ended', () => {
    const run = runOf([[0, 'Rebuilding...']]);
    expect(waitUntil([run], [edit('a.js', 9_000)], 9_010)).toBeGreaterThan(10_000);
  });

  test('only briefly for a worker that has nothing to say once it has restarted', () => {
    const restart = '[nodemon] starting `node worker.js`';
    const run = runOf([
      [0, restart],
      [5_000, restart, ...TYPE_ERROR, '[nodemon] app crashed'],
      [9_100, restart],
    ]);
    expect(waitUntil([run], [edit('a.js', 9_000)], 9_110)).toBeLessThan(11_000);
  });

  test('for the program that a watcher starts after its build', () => {
    const build = ['Starting incremental compilation...', 'Found 0 errors. Watching for file changes.'];
    const run = runOf([
      [0, ...build],
      [2_000, 'Starting the app'],
      [9_100, ...build],
    ]);
    expect(waitUntil([run], [edit('a.ts', 9_000)], 9_110)).toBeGreaterThan(11_100);
  });
});
