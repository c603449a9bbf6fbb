import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/config/settings-values.ts';
import { Project } from '../../src/query/project.ts';
import { beginDelivery } from '../../src/query/reader.ts';
import { projectAt } from '../../src/registry/identity.ts';
import { getBuildErrors } from '../../src/tools/get-build-errors.ts';
import { localService } from '../../src/tools/local-service.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { startRun, storeRun } from '../support/runs.ts';
import { until } from '../support/until.ts';

const WATCHER = `
const fs = require('node:fs');
let last;
const check = () => {
  const text = fs.readFileSync('a.ts', 'utf8');
  if (text === last || text === '') return;
  last = text;
  console.log('File change detected. Starting incremental compilation...');
  const errors = text === 'good' ? [] : ["a.ts(1,1): error TS2304: Cannot find name '" + text + "'."];
  setTimeout(() => console.log([...errors, 'Found ' + errors.length + ' errors. Watching for file changes.'].join('\\n')), 300);
};
fs.watch('.', check);
check();`;

test('a drain and the hook after an edit wait for the watcher, and tell of each change once', async () => {
  const box = sandbox();
  const cwd = box.project('shop', { 'watch.js': WATCHER, 'a.ts': 'good' });
  const watcher = box.start(['--tag', 'tsc', '--', 'node', 'watch.js'], { cwd });
  const hub = await box.hub({ cwd });
  const hook = async () => {
    const { stdout } = await box.run(['drain', '--event', 'PostToolUse'], {
      input: JSON.stringify({ cwd, session_id: 's' }),
    });
    return stdout && JSON.parse(stdout).hookSpecificOutput;
  };
  await until('the first build', () => watcher.stdout.includes('Found 0'));
  expect(await hook()).toBe('');

  box.write(cwd, { 'a.ts': 'oops' });
  const [answer, told] = await Promise.all([hub.text('hub_get_build_errors'), hook()]);
  expect(answer).toMatch(/Build failed.*Cannot find name 'oops'/s);
  expect(told).toEqual({
    hookEventName: 'PostToolUse',
    additionalContext: expect.stringContaining("name 'oops'"),
  });
  expect(await hook()).toBe('');

  box.write(cwd, { 'a.ts': 'good' });
  const FIXED = "fixed: tsc: a.ts:1: Cannot find name 'oops'.";
  expect(await hub.text('hub_get_build_errors')).toContain(FIXED);
  expect((await hook()).additionalContext).toContain(FIXED);

  box.write(cwd, { 'other.py': '' });
  expect(await hub.text('hub_get_build_errors', { timeout_ms: 0 })).toMatch(
    /^No errors so far .*\nNo run has seen the edit of other\.py/,
  );
});

test('an unchecked failure shows in the status and the JSON, and blocks the end of a turn once', async () => {
  const box = sandbox();
  const cwd = box.project('shop', {
    't.js': "require('node:fs').writeFileSync('report.json', '');\nmissing();",
  });
  await box.run(['--tag', 'test', '--', 'node', 't.js'], { cwd });
  const status = async () => JSON.parse((await box.run(['status', '--json'], { cwd })).stdout).tags[0];
  expect(await status()).toMatchObject({ failing: true, unchecked: false });

  box.write(cwd, { 't.js': '' });
  expect(await status()).toMatchObject({
    state: 'failed',
    failing: false,
    unchecked: true,
    changed: 't.js changed',
  });
  const { runs } = JSON.parse((await box.run(['drain', '--json'], { cwd })).stdout);
  expect(runs[0].problems).toMatchObject([{ line: 2, state: 'unchecked' }]);
  const stop = async () =>
    (
      await box.run(['drain', '--event', 'Stop', '--auto-loop'], {
        input: JSON.stringify({ cwd, stop_hook_active: false }),
      })
    ).stdout;
  expect(JSON.parse(await stop())).toMatchObject({
    decision: 'block',
    reason: expect.stringContaining('not rechecked: test'),
  });
  expect(await stop()).toBe('');
});

test('a new reader is not handed stopped runs that hold nothing, and hears of browser capture once', async () => {
  const box = sandbox();
  useStoreOf(box);
  const cwd = box.project('shop');
  const stopped = startRun(cwd, 'old');
  stopped.write('stdout', 'bye\n');
  stopped.end({ reason: 'stopped' });
  const servers = [startRun(cwd, 'api'), startRun(cwd, 'web')];
  box.defer(() => servers.map((server) => server.end({ reason: 'stopped' })));
  servers[0].write('stdout', 'Listening on port 4000\n');
  const hub = await box.hub({ cwd });
  expect(await hub.text('hub_get_build_errors')).not.toMatch(/old|browser/);
  servers[1].write('stdout', 'Local: http://localhost:5173/\n');
  expect(await hub.text('hub_get_build_errors')).toContain('No browser connected');
  expect(await hub.text('hub_get_build_errors')).not.toContain('browser');
});

test.skipIf(process.platform === 'win32')(
  'an answer that dies with its hub has not moved the cursor',
  async () => {
    const box = sandbox();
    useStoreOf(box);
    const cwd = box.project('shop');
    storeRun(cwd, 'build', 'a.c:1:1: error: no cart\n', 1);
    const instance = await box.instance(cwd);
    const hub = await box.hub({ cwd });
    await expect.poll(async () => (await hub.json('instances_list'))[0].state).toBe('active');
    const unread = async () =>
      JSON.parse((await box.run(['status', '--json', '--reader', 'r'], { cwd })).stdout).tags.find(
        ({ tag }) => tag === 'build',
      ).unread;

    // A build in progress holds the answer back until the hub has been stopped.
    const watcher = startRun(cwd, 'watch');
    box.defer(() => watcher.end({ reason: 'stopped' }));
    const VERDICT = 'Found 0 errors. Watching for file changes.\n';
    watcher.write('stdout', `${VERDICT}File change detected. Starting incremental compilation...\n`);
    await unread();
    box.write(cwd, { 'b.c': '' });
    hub.call('hub_get_build_errors', { reader: 'r' }).catch(() => {});
    await hub.text('hub_get_build_status');
    process.kill(hub.pid, 'SIGSTOP');
    watcher.write('stdout', VERDICT);
    await expect.poll(unread).toBe(0);
    process.kill(hub.pid, 'SIGKILL');
    await expect.poll(unread).toBe(1);
    expect(instance.child.exitCode).toBeNull();
  },
);

test('an answer that its hub gave up on stays unread, however late the instance composes it', async () => {
  const box = sandbox();
  useStoreOf(box);
  const cwd = box.project('shop');
  storeRun(cwd, 'build', 'a.c:1:1: error: no cart\n', 1);
  const project = new Project(projectAt(cwd), { settings: () => DEFAULT_SETTINGS });
  const signal = new AbortController().signal;
  const drain = async (hub) =>
    textOf(
      await localService(project).callTool(getBuildErrors, {}, { caller: { reader: 'r', hub }, signal }),
    );

  const abandoned = beginDelivery(project, 'r');
  abandoned.settle(false);
  await drain(abandoned.delivery);
  const next = beginDelivery(project, 'r');
  expect(await drain(next.delivery)).toMatch(/^a\.c:1:1: error: no cart/m);
  // Another call of the same reader neither repeats an answer that is under way, nor decides its fate.
  const other = beginDelivery(project, 'r');
  expect(await drain(other.delivery)).toMatch(/^still failing: /m);
  other.settle(true);
  next.settle(false);
  expect(await drain(undefined)).toMatch(/^a\.c:1:1: error: no cart/m);
});
