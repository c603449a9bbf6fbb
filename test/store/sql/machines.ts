import { join } from 'node:path';
import { pretending } from '../../support/pretend.ts';
import type { Sandbox } from '../../support/sandbox.ts';

/** A machine with a data folder, a host name and a clock of its own, whose commands use one shared session. */
export function machine(box: Sandbox, host: string, { url, session, skewMs = 0, backend = 'postgres' }) {
  const cwd = box.project(`${session}-on-${host}`);
  const env = {
    DEVTAP_HOME: join(box.root, `data-${session}-${host}`),
    DEVTAP_STORE_URL: url,
    ...pretending(host, skewMs),
  };
  const flags = ['--store', backend, '--session', session];
  return {
    cwd,
    env,
    /** Starts a shell line under the wrapper. */
    start: (tag: string, line: string) =>
      box.start([...flags, '--tag', tag, '--', 'sh', '-c', line], { cwd, env }),
    run: (command: string, ...args: string[]) => box.run([command, ...flags, ...args], { cwd, env }),
    hub: () => box.hub({ args: ['--hub', ...flags], cwd, env }),
  };
}
