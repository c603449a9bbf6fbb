import { describe, expect, test } from 'vitest';
import { isAlive, isBound, onPosix } from '../../support/processes.ts';
import { Terminal } from '../../support/terminal.ts';
import { until } from '../../support/until.ts';
import { expectCleanRestarts, stubbornProject } from './stubborn.ts';

describe.runIf(onPosix)('a server whose grandchild ignores SIGTERM', () => {
  test('leaves no process and no bound port after restarts', () => expectCleanRestarts(5));

  test.for(['SIGTERM', 'SIGKILL'])('does not outlive an instance that gets %s', async (signal) => {
    const { box, cwd, port, pids } = await stubbornProject();
    const instance = await box.instance(cwd);
    await until('the server', () => isBound(port));
    expect(pids().filter(isAlive)).toHaveLength(1);
    instance.child.kill(signal);
    await expect.poll(() => pids().filter(isAlive)).toEqual([]);
  });

  test("ends with the instance's terminal, and so does the registration", async () => {
    const { box, cwd, port, pids } = await stubbornProject();
    const terminal = await Terminal.shell(box, { cwd });
    await terminal.enter('devtap');
    await terminal.waitFor(/\x1b\[\d+mweb \|\x1b\[\d+m on http:/);
    const [instance] = box.registrations();
    terminal.close();
    await expect.poll(() => box.registrations().map(({ pid }) => pid)).toEqual([undefined]);
    await expect.poll(() => [instance.pid, ...pids()].filter(isAlive)).toEqual([]);
    expect(await isBound(port)).toBe(false);
  });
});
