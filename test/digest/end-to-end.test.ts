import { expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { until } from '../support/until.ts';

const box = sharedSandbox();
const cwd = box.project('shop');
box.config({ secrets: { patterns: ['acme-\\d+'] } });
const hub = await box.hub({ cwd });

const wrap = (tag: string, script: string) => ['--tag', tag, '--', process.execPath, '-e', script];
const drain = (tag: string) => hub.text('hub_get_build_errors', { tag });
const failWith = (tag: string, output: string) =>
  box.run(wrap(tag, `process.stdout.write(${output}); process.exitCode = 1`), { cwd });

test('a progress bar arrives as its last frame, with the error after it', async () => {
  await failWith(
    'fetch',
    `Array.from({ length: 1000 }, (_, n) => n + ' of 1000\\r').join('') + 'done\\r\\nerror: no disk\\r\\n'`,
  );
  const text = await drain('fetch');
  expect(text).toMatch(/^done\nerror: no disk$/m);
  expect(text).not.toContain('of 1000');
});

test('a failure in unfamiliar words is failed, and the call that it names shows the log', async () => {
  await failWith(
    'tsc',
    `Array.from({ length: 4000 }, (_, n) => 'step ' + n + '\\n').join('') + 'The moon is in the wrong house.\\n'`,
  );
  const text = await drain('tsc');
  expect(text).toMatch(/\[devtap: tsc\] Build failed \(exit code 1\):\n.*wrong house/s);
  const run = /hub_logs_search .*run="?([\w-]+)/.exec(text)[1];
  expect(await hub.text('hub_logs_search', { run })).toContain('1: step');
});

test('status follows a watcher from failed through building to ok', async () => {
  const watcher = box.start(wrap('watch', 'process.stdin.pipe(process.stdout)'), { cwd });
  const reaches = (state: string, output: string) => {
    watcher.child.stdin.write(output);
    return until(state, async () => (await hub.text('hub_get_build_status')).includes(`watch: ${state}`));
  };
  await reaches(
    'failed',
    'a.ts(3,1): error TS2304: No oldName.\nFound 1 error. Watching for file changes.\n',
  );
  expect(await drain('watch')).toContain('oldName');
  await reaches('building', 'File change detected. Starting incremental compilation...\n');
  await reaches('ok', 'Found 0 errors. Watching for file changes.\n');
  const text = await drain('watch');
  expect(text).toContain('fixed: watch: a.ts:3: No oldName.');
  expect(text).not.toContain('TS2304');
});

test('a rerun supersedes the run before it, and secrets are masked in every form of drain', async () => {
  await failWith('deploy', `'error: first try\\n'`);
  await failWith('deploy', `'a.c:3:9: error: acme-' + '42 refused DB_PASSWORD=hunter' + '22\\n'`);
  const cli = async (...flags: string[]) =>
    (await box.run(['drain', '--tag', 'deploy', '--replay', ...flags], { cwd })).stdout;
  const [json, ...others] = await Promise.all([cli('--json'), cli('--raw'), cli(), drain('deploy')]);
  for (const text of [json, ...others]) {
    expect(text).toContain('[redacted] refused DB_PASSWORD=[redacted]');
    expect(text).not.toMatch(/first try|hunter22|acme-42/);
  }
  expect(JSON.parse(json).runs[0].problems).toMatchObject([
    { severity: 'error', file: 'a.c', line: 3, column: 9 },
  ]);
});

test('a failure is compared with the last pass of its tag', async () => {
  const steps = (extra: string) =>
    `Array.from({ length: 300 }, (_, n) => 'cannot skip step ' + n + '\\n' + (n === 40 ? '${extra}' : '')).join('')`;
  await box.run(wrap('nightly', `process.stdout.write(${steps('')})`), { cwd });
  await failWith('nightly', steps('the till holds 4\\n'));
  expect(await drain('nightly')).toContain('the till holds 4  (not in the last passing run)');
});

test('a full-screen program gets no all-clear while it runs', async () => {
  const draw = `process.stdout.write('\\x1b[?1049h\\x1b[Hall well'); process.stdin.resume()`;
  const { child } = box.start(wrap('board', draw), { cwd });
  await until('its screen', async () =>
    (await hub.text('hub_logs_search', { query: 'all well' })).includes('1: all'),
  );
  await drain('board');
  expect(await drain('board')).toMatch(/^No errors so far.*\nErrors may be missing from board/);
  child.stdin.end();
});

test('--max-lines gives that many lines of a long run', async () => {
  await failWith(
    'count',
    `Array.from({ length: 40000 }, (_, n) => 'row ' + n + '\\n').join('') + 'a.c:1:1: error: no\\n1 error\\n'`,
  );
  const { stdout } = await box.run(['drain', '--tag', 'count', '--max-lines', '10000'], { cwd });
  expect(stdout.trimEnd().split('\n')).toHaveLength(10_000);
});
