import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { endProcessTree } from './process-tree.ts';
import { SYSTEM_ENV } from './shell.ts';
import { restoreAfterWrapper } from './terminal/restore.ts';
import { endWindowsOrphans } from './windows/process-tree.ts';

// This cleans up after a devtap process that has died. Each argument is a tree to end, as `pid:mark`.
// `--modes` are those to put back on the terminal at descriptor 3. `--wait` makes it Windows' watchdog.

const GRACE_MS = 1_000;

async function cleanUp(trees: string[], modes: string | undefined): Promise<void> {
  // The terminal comes first, as the user has it back already. The command may change it again as it ends.
  if (modes) await restoreAfterWrapper(runScript, modes);
  await Promise.all(
    trees.map((tree) => {
      const [pid, mark] = tree.split(':');
      return endProcessTree(Number(pid), { graceMs: GRACE_MS, mark: mark || undefined });
    }),
  );
  if (modes) await restoreAfterWrapper(runScript, modes);
}

async function runScript(script: string): Promise<string> {
  const { stdout } = spawnSync('/bin/sh', ['-c', script], {
    env: SYSTEM_ENV,
    stdio: ['ignore', 'pipe', 'ignore', 3],
  });
  return String(stdout);
}

/** Each line of the input is the current list of trees, and the input ends when the devtap process does. */
async function waitAndCleanUp(): Promise<void> {
  let trees = '';
  for await (const line of createInterface({ input: process.stdin })) trees = line;
  const roots = [...trees.matchAll(/(\d+):(\d+)/g)].map(([, pid, time]) => ({
    pid: Number(pid),
    startedAt: Number(time),
  }));
  if (roots.length > 0) await endWindowsOrphans(roots);
}

const { values, positionals } = parseArgs({
  options: { modes: { type: 'string' }, wait: { type: 'boolean' } },
  allowPositionals: true,
});
if (values.wait) waitAndCleanUp();
else cleanUp(positionals, values.modes);
