import { describe, expect, test } from 'vitest';
import { HOUR } from '../../src/support/time.ts';
import { drainAll, judge, repeated, TestRun } from './support.ts';

const noise = repeated(3_000, (n) => `copied asset ${n} of 6000`);
const compileError = (n: number) => `src/m${n}.c:${n}:1: error: 'name${n}' is undeclared`;

describe('the exit code', () => {
  test('makes a run failed that no rule understands, with its rare line and its tail', () => {
    const text = new TestRun()
      .print(...noise, 'the moon is in the wrong house', ...noise, 'bye')
      .exit(1)
      .drain();
    expect(text).toMatch(/^\[devtap: dev\] Build failed \(exit code 1\):\n.*wrong house\n.*bye\n/s);
    expect(text).toMatch(/Left out: [\d,]+ lines\. See logs_search run=run-dev$/);
  });

  test("shows an unknown tool's list of findings, though they look alike", () => {
    const findings = [...'abcdefghijklmnopqrstuvwxyz'].flatMap((name) => [
      `  tidy ${name}.py`,
      `  sort ${name}.py`,
    ]);
    expect(
      new TestRun()
        .print(...noise, ...findings)
        .exit(1)
        .drain(),
    ).toContain(findings.join('\n'));
  });

  test('makes a run passed whatever it printed: short output whole', () => {
    const text = new TestRun().print('Error: expected by this test', 'done').exit(0).drain();
    expect(text).toBe('[devtap: dev] Build succeeded:\nError: expected by this test\ndone');
  });

  test('cuts a long passing run to its last lines and a count of warnings', () => {
    const text = new TestRun()
      .print('a.c:1:1: warning: unused', ...noise, 'done')
      .exit(0)
      .drain();
    expect(text).toMatch(/done\nLeft out: 1 warning, /);
    expect(text.length).toBeLessThan(1_500);
  });
});

test('a flood of one line shows as a count', () => {
  expect(new TestRun().print(...repeated(500, () => 'y')).drain()).toMatch(
    /Output:\ny {2}\(×500 in lines 1-500\)$/,
  );
});

test("a server's repeated error is quoted once, from its newest appearance", () => {
  const request = (n: number) => ['TypeError: no cart', '    at f (src/a.js:3:1)', `served ${'x'.repeat(n)}`];
  expect(
    new TestRun()
      .print(...[1, 2].flatMap(request))
      .drain()
      .split('\n'),
  ).toEqual([
    '[devtap: dev] Output:',
    '… lines 1-2: the same error',
    'served x',
    'TypeError: no cart  (×2, 0ms ago)',
    '    at f (src/a.js:3:1)',
    'served xx',
  ]);
});

test("a debug session's lines keep their values, beside its errors too", () => {
  const lines = repeated(100, (n) => `[info] cart total {"step":${n}}`);
  const run = new TestRun('app', 'debug');
  expect(run.print(...lines).drain()).toContain(lines.join('\n'));
  const text = run.print('[error] TypeError: no cart', '      at pay (src/pay.js:3:1)', ...lines).drain();
  expect(text).toContain(`(src/pay.js:3:1)\n${lines.join('\n')}`);
});

test('what an app logs about builds starts no cycle in its debug session', () => {
  const run = new TestRun('app', 'debug').print('[info] first', '[info] Rebuilding...');
  expect(run.drain()).toBe('[devtap: app] Output:\n[info] first\n[info] Rebuilding...');
});

describe('the budget', () => {
  test('gives every error its core before any gets detail', () => {
    const withFrame = (n: number) => [
      compileError(n),
      ...repeated(8, (row) => `  ${row} | ${'code '.repeat(12)}`),
    ];
    const text = new TestRun()
      .print(...repeated(30, String).flatMap((n) => withFrame(Number(n))))
      .exit(1)
      .drain({ maxChars: 2_000 });
    expect(text.match(/is undeclared/g)).toHaveLength(30);
  });

  test('counts what it leaves out, and puts an unlike error before more of the same', () => {
    const text = new TestRun()
      .print(...repeated(900, compileError), 'z.c:1:1: error: out of ideas')
      .exit(1)
      .drain();
    const shown = text.match(/: error: /g).length;
    const leftOut = Number(/Left out: up to (\d+) errors/.exec(text)[1]);
    expect(text).toContain('out of ideas');
    expect(leftOut).toBeGreaterThanOrEqual(901 - shown);
    expect(leftOut).toBeLessThan(901);
  });

  test('puts failures first, and leaves unread the runs that do not fit', () => {
    const failed = repeated(4, (n) => `job${n}`).map((tag) =>
      new TestRun(tag).print(...repeated(40, compileError)).exit(1),
    );
    const runs = [new TestRun('lint').print('fine').exit(0), ...failed];
    const answers = repeated(5, () => drainAll(runs, { maxChars: 2_500 }));
    expect(answers[0]).toMatch(/^\[devtap: job\d\] Build failed.*more runs unread/s);
    expect(
      answers
        .join('\n')
        .match(/^\[devtap: \w+\]/gm)
        .sort(),
    ).toEqual(runs.map(({ label }) => `[devtap: ${label}]`).sort());
  });
});

test('a failed run that gets no room is named', () => {
  const runs = ['api', 'web', 'docs'].map((tag) =>
    new TestRun(tag).print(...repeated(9, compileError)).exit(1),
  );
  expect(drainAll(runs, { maxLines: 3 }).split('\n')).toEqual([
    '[devtap: docs] Build failed (exit code 1):',
    expect.stringContaining('name1'),
    '2 more runs unread: web (failing), api (failing). Drain again.',
  ]);
});

test('a delivered failure shrinks to one line, and after two hours to a mention', () => {
  const run = new TestRun().print(compileError(7), compileError(8)).exit(1);
  run.drain();
  expect(run.drain()).toBe("still failing: dev: src/m7.c:7: 'name7' is undeclared (and 1 more)");
  expect(run.drain({ replay: true })).toContain(compileError(8));
  expect(run.drain({ now: 3 * HOUR })).toMatch(/^earlier: dev failed 3h/);
});

test('a silent failure says that it printed nothing', () => {
  expect(new TestRun().exit(3).drain()).toBe('[devtap: dev] Build failed (exit code 3):\n(no output)');
});

describe('a watcher', () => {
  const REBUILD = '10:15:00 AM - File change detected. Starting incremental compilation...';
  const broken = () =>
    new TestRun().print(REBUILD, compileError(1), '10:15:01 AM - Found 1 error. Watching for file changes.');

  test('goes from failed through building to ok, and names the fix once', () => {
    const run = broken();
    expect([run.state, run.drain()]).toEqual(['failed', expect.stringContaining('name1')]);
    expect(run.print(REBUILD).state).toBe('building');
    const during = run.drain();
    expect(during).toContain('A rebuild is in progress');
    expect(run.print('10:15:02 AM - Found 0 errors. Watching for file changes.').state).toBe('ok');
    const after = run.drain();
    expect(during).toContain(
      "not rechecked: dev: src/m1.c:1: 'name1' is undeclared. Since then a rebuild began.",
    );
    expect(after).toMatch(
      /Build succeeded:\n.*Found 0 errors.*\n\nfixed: dev: src\/m1.c:1: 'name1' is undeclared$/,
    );
    expect(run.drain()).toBe('');
  });

  test('is never ok without a word of success', () => {
    expect(broken().print(REBUILD, 'still thinking').state).toBe('building');
  });

  test('is not ok for coming to rest after words that no rule knows', () => {
    expect(broken().print(REBUILD, 'the moon is in the wrong house', 'Waiting for changes...').state).toBe(
      'running',
    );
  });

  test('that marks no cycles is followed by its totals, unless the run then fails', () => {
    const run = new TestRun().print('not ok 1 adds', '# pass 2', '# fail 1');
    run.print(...repeated(6, (n) => `# group ${n}`), '# pass 9', '# fail 0');
    expect(run.errors).toHaveLength(1);
    const rerun = new TestRun().print('not ok 1 adds', '# pass 2', '# fail 1');
    rerun.print(...repeated(6, (n) => `# group ${n}`), '# pass 3', '# fail 0');
    expect([rerun.state, rerun.errors]).toEqual(['ok', []]);
    expect(rerun.exit(1).errors).toHaveLength(1);
  });

  test('counts a crash as fixed once the program listens, and not for a mere restart', () => {
    const run = new TestRun().print('TypeError: no cart', '[nodemon] app crashed - waiting for file changes');
    run.drain();
    expect(run.print('[nodemon] restarting due to changes...', 'up').drain()).toContain(
      'not rechecked: dev: TypeError: no cart',
    );
    expect(run.print('Listening on port 3000').drain()).toContain('fixed: dev: TypeError: no cart');
  });

  test('that compiles file by file clears only the errors of the file that it names', () => {
    const run = new TestRun().print('a.styl:1:1: error: no', 'b.styl:1:1: error: no', 'compiled a.css');
    expect(run.errors).toMatchObject([{ file: 'b.styl' }]);
    expect(run.state).not.toBe('ok');
  });

  test.each([
    ['air', 'ok', ['main.go has changed', 'building...', 'running...']],
    ['dotnet watch', 'ok', ['dotnet watch ⌚ File changed: ./A.cs', 'dotnet watch 🚀 Started']],
    ['gradle', 'ok', ['Change detected, executing build...', 'BUILD SUCCESSFUL in 1s']],
    ['cargo watch', 'ok', ["[Running 'cargo check']", '[Finished running. Exit status: 0]']],
    ['next', 'ok', [' ○ Compiling / ...', ' ✓ Compiled / in 90ms']],
    ['astro', 'ok', ['10:15:00 [watch] src/m1.c']],
    ['parcel', 'ok', ['🚨 Build failed.', '✨ Built in 9ms']],
    ['wrangler', 'ok', ['⎔ Reloading local server...', 'Ready on http://localhost:8787']],
  ])('in the words of %s retires the old error, and is %s', (_, state, lines) => {
    const run = new TestRun().print(compileError(1), ...lines);
    expect([run.state, run.errors]).toEqual([state, []]);
  });

  test.each([
    '✓ reloads when a.js changed',
    '    modified:   src/a.js',
    'Watching for changes in src/a.js',
    'No changes detected',
    '3 files changed, 9 insertions(+)',
  ])('is not announced by %s', (line) => {
    expect(judge([new TestRun().print(compileError(1), line)])).toMatchObject([{ failing: true }]);
  });

  test('shows in a server that gives its address again', () => {
    const run = new TestRun().print('Listening on port 3000', 'TypeError: no cart', 'Listening on port 3000');
    expect(run.errors).toMatchObject([{ restartedAt: 0 }]);
  });

  test("does not retire another program's errors", () => {
    const run = new TestRun().print(
      `[api] ${compileError(1)}`,
      '[web] Rebuilding...',
      '[web] Compiled successfully',
    );
    expect(run.errors).toMatchObject([{ file: 'src/m1.c' }]);
  });
});

test.each([
  [1, 2, /db down[\s\S]*no cart/],
  [2, 1, /no cart[\s\S]*db down/],
])("a server's error at %i and a tab's at %i stand in time order", (serverTime, tabTime, order) => {
  const server = new TestRun().write('Error: db down\n', serverTime);
  const tab = new TestRun('tab', 'browser').write('Uncaught Error: no cart\n', tabTime);
  tab.startedAt = 1;
  expect(drainAll([server, tab], { now: 3 })).toMatch(order);
});
