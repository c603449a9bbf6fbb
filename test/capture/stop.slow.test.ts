import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';
import { until } from '../support/until.ts';

// As when the command runs as another user.
const DENY_SIGNALS = `
  const { kill } = process;
  process.kill = (pid, signal) => {
    if (signal === 0) return kill(pid, signal);
    throw Object.assign(new Error('kill EPERM'), { code: 'EPERM' });
  };`;

test.runIf(onPosix)('a command that survives its stop is named, and its own end still counts', async () => {
  const box = sandbox();
  const cwd = box.project('shop', { 'deny.cjs': DENY_SIGNALS });
  const env = { NODE_OPTIONS: '--require ./deny.cjs' };
  const wrapper = box.start(['--tag', 'web', '--', 'sh', '-c', 'echo $$; read line; exit 3'], { cwd, env });
  const pid = Number(await until('the pid', () => wrapper.stdout));
  const hub = await box.hub({ cwd });

  const answer = await hub.text('hub_scripts_stop', { name: 'web' });
  expect(answer).toContain(`could not be stopped: process ${pid} is still running`);
  wrapper.child.stdin.end('\n');
  expect((await wrapper.exited).code).toBe(3);
  expect((await box.run(['history'], { cwd })).stdout).toContain('failed');
});
