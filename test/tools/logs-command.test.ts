import { beforeEach, expect, test } from 'vitest';
import { byTime } from '../../src/query/follow.ts';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

const box = sharedSandbox();
beforeEach(() => useStoreOf(box));

/** Two servers that print in turn, a millisecond apart. */
function twoServers(cwd) {
  const runs = [startRun(cwd, 'api'), startRun(cwd, 'worker')];
  let time = Date.now();
  const print = (...lines) => {
    for (const [index, line] of lines.entries()) runs[index % 2].write('stdout', `${line}\n`, ++time);
  };
  return { print, end: () => runs.map((run) => run.end({ reason: 'stopped' })) };
}

test('logs without a tag merges by time, and takes a range of lines with one', async () => {
  const cwd = box.project('merged');
  const servers = twoServers(cwd);
  servers.print('a', 'b', 'c', 'd', 'e');
  servers.end();
  const logs = async (...args) => (await box.run(['logs', ...args], { cwd })).stdout;
  expect(await logs()).toBe('api    | a\nworker | b\napi    | c\nworker | d\napi    | e\n');
  expect(await logs('-q', '--since', '1h')).toBe('a\nb\nc\nd\ne\n');
  expect(await logs('api', '--from-line', '2', '--to-line', '2')).toMatch(/^\[api\] run \w+\nc\n$/);
});

test('logs -f merges what arrives between two looks', async () => {
  const cwd = box.project('followed');
  const servers = twoServers(cwd);
  servers.print('a');
  const follower = box.start(['logs', '-f', '-q'], { cwd });
  await expect.poll(() => follower.stdout).toBe('a\n');
  servers.print('b', 'c', 'd', 'e');
  await expect.poll(() => follower.stdout).toBe('a\nb\nc\nd\ne\n');
  follower.child.kill();
  servers.end();
});

test("a merge keeps one tag's lines in order when the clock was set back", () => {
  const line = (key, text, time) => ({ run: { key }, text, time });
  const merged = byTime([line('a', 'one', 20), line('a', 'two', 5), line('b', 'other', 10)]);
  expect(merged.map(({ text }) => text)).toEqual(['other', 'one', 'two']);
});

test("history lists a tab's latest run alone, and with -q only its rows", async () => {
  const cwd = box.project('tabs');
  storeRun(cwd, 'build', 'fine\n');
  for (const _update of [1, 2, 3]) storeRun(cwd, 'tab', 'updated\n', 0, { kind: 'browser' });
  const history = async (...args) => (await box.run(['history', ...args], { cwd })).stdout;
  expect(await history()).toMatch(/^RUN.*\n.*tab\n.*build\n2 earlier runs of browser tabs/);
  expect(await history('-q', '--tag', 'tab')).toMatch(/^(.*tab\n){3}$/);
});
