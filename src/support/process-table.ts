import { execFileSync } from 'node:child_process';
import { listFolder } from './files.ts';
import { readProcStat } from './process-identity.ts';

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
}

/** Every living process. Not for Windows. */
export function listProcesses(): ProcessRow[] {
  if (process.platform !== 'linux') {
    return parsePs(execFileSync('/bin/ps', ['-A', '-o', 'pid=,ppid=,pgid=,stat='], { encoding: 'utf8' }));
  }
  return listFolder('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      const stat = readProcStat(Number(name));
      return stat && !stat.zombie ? [{ pid: Number(name), parent: stat.parent, group: stat.group }] : [];
    });
}

export function parsePs(output: string): ProcessRow[] {
  return [...output.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+[^Z\s]/gm)].map(([, pid, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
  }));
}

/** The roots, the members of the groups that they lead, and the descendants of both. */
export function treeOf(roots: Iterable<number>, table = listProcesses()): ProcessRow[] {
  const known = new Set(roots);
  const members = new Set<ProcessRow>();
  for (let size = -1; size !== members.size; ) {
    size = members.size;
    for (const row of table) {
      if (!known.has(row.pid) && !known.has(row.parent) && !known.has(row.group)) continue;
      known.add(row.pid);
      members.add(row);
    }
  }
  return [...members];
}
