import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sandbox } from '../../support/fixtures.ts';
import { freePort, isAlive, isBound, onPosix } from '../../support/processes.ts';
import { Terminal } from '../../support/terminal.ts';
import { until } from '../../support/until.ts';
import { STUBBORN } from './programs.ts';

async function stubbornProject() {
  const box = sandbox();
  const port = await freePort();
  const web = { command: 'sh launch.sh', env: { PORT: port }, stopTimeoutMs: 10, autostart: true };
  const cwd = box.project('shop', { ...STUBBORN, 'devtap.jsonc': { processes: { web } } });
  const pids = () => readFileSync(join(cwd, 'pids'), 'utf8').trim().split('\n').map(Number);
  return { box, cwd, port, pids };
}

describe.runIf(onPosix)('a server whose grandchild ignores SIGTERM', () => {
  test('leaves no process and no bound port after 50 restarts', { timeout: 120_000 }, async () => {
    const { box, cwd, port, pids } = await stubbornProject();
    await box.instance(cwd);
    const hub = await box.hub({ cwd });
    await hub.call('hub_scripts_run', { name: 'web' });
    for (let round = 0; round < 50; round++) {
      expect(await hub.text('hub_scripts_restart', { name: 'web' })).toContain('web: ready on');
    }
    await hub.call('hub_scripts_stop', { name: 'all' });
    expect(pids()).toHaveLength(51);
    expect([pids().filter(isAlive), await isBound(port)]).toEqual([[], false]);
  });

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
