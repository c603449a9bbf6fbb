import { endProcessTree } from './process-tree.ts';

// The watchdog runs this once its devtap process has died. Each argument is `pid:mark`.

const GRACE_MS = 1_000;

for (const tree of process.argv.slice(2)) {
  const [pid, mark] = tree.split(':');
  endProcessTree(Number(pid), { graceMs: GRACE_MS, mark: mark || undefined });
}
