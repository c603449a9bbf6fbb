import { endProcessTree } from './process-tree.ts';

// The watchdog runs this once its devtap process has died. Each argument is `pid:mark`.

const GRACE_MS = 1_000;

await Promise.all(
  process.argv.slice(2).map((tree) => {
    const [pid, mark] = tree.split(':');
    return endProcessTree(Number(pid), { graceMs: GRACE_MS, mark: mark || undefined });
  }),
);
