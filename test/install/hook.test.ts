import { describe, expect, test } from 'vitest';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

const errorIn = (file) =>
  `src/${file}.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.\n`;

describe('the end-of-turn hook', () => {
  const box = sharedSandbox();
  const HOOK = ['drain', '--event', 'Stop', '--auto-loop', '--max-retries', '2'];

  /** The reason for which the agent is kept going, if it is. */
  async function stop(cwd, event = {}) {
    const input = JSON.stringify({ cwd, session_id: 'one', stop_hook_active: true, ...event });
    const { code, stdout } = await box.run(HOOK, { input });
    expect(code).toBe(0);
    if (stdout === '') return undefined;
    expect(JSON.parse(stdout).decision).toBe('block');
    return JSON.parse(stdout).reason;
  }

  test('blocks once for each failure and session, also after the agent has drained', async () => {
    useStoreOf(box);
    const cwd = box.project('once');
    storeRun(cwd, 'tsc', errorIn('a'), 2);
    await box.run(['drain', '--adapter', 'claude-code'], { cwd });
    expect(await stop(cwd)).toContain('src/a.ts(3,7)');
    expect(await stop(cwd)).toBeUndefined();
    expect(await stop(cwd, { session_id: 'two' })).toContain('src/a.ts(3,7)');
  });

  test('gives up at the limit, and starts again after a new turn or a pass', async () => {
    useStoreOf(box);
    const cwd = box.project('limit');
    const failThenStop = (file, event) => storeRun(cwd, 'tsc', errorIn(file), 2) && stop(cwd, event);
    expect(await failThenStop('a')).toContain('attempt 1 of 2');
    expect(await failThenStop('b')).toContain('attempt 2 of 2');
    expect(await failThenStop('c')).toBeUndefined();
    expect(await stop(cwd, { stop_hook_active: false })).toMatch(/attempt 1 of 2.*src\/c\.ts/s);
    storeRun(cwd, 'tsc', '', 0);
    expect(await stop(cwd)).toBeUndefined();
    expect(await failThenStop('d')).toContain('attempt 1 of 2');
  });

  test('waits for a rebuild in progress', async () => {
    useStoreOf(box);
    const cwd = box.project('watch');
    const watcher = startRun(cwd, 'tsc -w');
    watcher.write('stdout', '10:00:00 - Starting compilation in watch mode...\n');
    const verdict = stop(cwd);
    // A command that started later has looked at the store, so the hook has had its chance too.
    expect((await box.run(['status'], { cwd })).stdout).toContain('building');
    watcher.write('stdout', `${errorIn('late')}10:00:01 - Found 1 error. Watching for file changes.\n`);
    expect(await verdict).toContain('src/late.ts');
    watcher.end({ reason: 'stopped' });
  });

  test.for([
    ['input that is no JSON', '{'],
    ['a folder that is gone', '{"cwd": "/no/such/folder"}'],
  ])('lets the agent stop after %s', async ([, input]) => {
    expect(await box.run(HOOK, { input })).toMatchObject({ code: 0, stdout: '' });
  });

  test('exits 1 on a usage error, since 2 would block', async () => {
    expect(await box.run([...HOOK, '--later-flag'], { input: '{}' })).toMatchObject({ code: 1, stdout: '' });
  });

  test("aider's check exits 1 with the digest, and 0 once it passes", async () => {
    useStoreOf(box);
    const cwd = box.project('aider');
    const check = () => box.run(['drain', '--event', 'Test'], { cwd });
    storeRun(cwd, 'tsc', errorIn('a'), 2);
    expect(await check()).toMatchObject({ code: 1, stdout: expect.stringContaining('src/a.ts(3,7)') });
    storeRun(cwd, 'tsc', '', 0);
    expect(await check()).toMatchObject({ code: 0, stdout: '' });
  });
});
