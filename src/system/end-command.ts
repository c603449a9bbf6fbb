import { targetOf } from './descriptors.ts';
import { listProcesses, type ProcessRow, treeOf } from './process-table.ts';
import { endProcessTree } from './process-tree.ts';

interface EndCommandOptions {
  graceMs: number;
  /** The wrapper's copies of the descriptors that the command writes to. */
  outputs: number[];
}

/** Ends a wrapper's command with all that it started, orphans too. Gives those that could not be ended. */
export async function endCommand(pid: number, { graceMs, outputs }: EndCommandOptions): Promise<number[]> {
  const roots = process.platform === 'win32' ? [pid] : [pid, ...straysOf(pid, outputs)];
  const results = await Promise.all(roots.map((root) => endProcessTree(root, { graceMs })));
  return results.flatMap(({ survivors }) => survivors);
}

/** The command gets no mark in its environment, so its orphans are known by their output or their group. */
function straysOf(pid: number, outputs: number[]): number[] {
  const table = listProcesses();
  const accounted = new Set(treeOf([pid], table));
  const job = new Set(table.filter(({ group }) => group === process.pid).map((row) => row.pid));
  const targets = new Set(outputs.flatMap((fd) => targetOf(fd) ?? []));

  const writesToWrapper = (row: ProcessRow) => [1, 2].some((fd) => targets.has(targetOf(fd, row.pid) ?? ''));
  // The other commands of the wrapper's pipeline are in its group too, but their parent is the shell.
  const isOrphanOfJob = (row: ProcessRow) =>
    job.has(row.pid) && !job.has(row.parent) && row.parent !== process.ppid;
  const isHelper = (row: ProcessRow) => row.pid === process.pid || row.parent === process.pid;

  const strays = table.filter(
    (row) => !accounted.has(row) && !isHelper(row) && (isOrphanOfJob(row) || writesToWrapper(row)),
  );
  const pids = strays.map((row) => row.pid);
  return strays.filter(({ parent }) => !pids.includes(parent)).map((row) => row.pid);
}
