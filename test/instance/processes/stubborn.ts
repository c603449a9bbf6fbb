import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sandbox } from '../../support/fixtures.ts';
import { freePort, isAlive, isBound } from '../../support/processes.ts';

/** A launcher whose grandchild holds the port and ignores SIGTERM. */
const STUBBORN = {
  'launch.sh': 'sh -c "node stubborn.cjs; :" & wait',
  'stubborn.cjs': `
    process.on('SIGTERM', () => {});
    require('fs').appendFileSync('pids', process.pid + '\\n');
    const port = process.env.PORT;
    require('net').createServer().listen(port, '127.0.0.1', () => console.log('on http://localhost:' + port));`,
};

export async function stubbornProject() {
  const box = sandbox();
  const port = await freePort();
  const web = { command: 'sh launch.sh', env: { PORT: port }, stopTimeoutMs: 10, autostart: true };
  const cwd = box.project('shop', { ...STUBBORN, 'devtap.jsonc': { processes: { web } } });
  const pids = () => readFileSync(join(cwd, 'pids'), 'utf8').trim().split('\n').map(Number);
  return { box, cwd, port, pids };
}

export async function expectCleanRestarts(rounds) {
  const { box, cwd, port, pids } = await stubbornProject();
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  await hub.call('hub_scripts_run', { name: 'web' });
  for (let round = 0; round < rounds; round++) {
    expect(await hub.text('hub_scripts_restart', { name: 'web' })).toContain('web: ready on');
  }
  await hub.call('hub_scripts_stop', { name: 'all' });
  expect(pids()).toHaveLength(rounds + 1);
  expect([pids().filter(isAlive), await isBound(port)]).toEqual([[], false]);
}
