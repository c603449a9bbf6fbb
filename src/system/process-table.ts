import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { listFolder } from '../support/files.ts';
import { ownIdentity, type ProcStat, readProcStat } from './process-identity.ts';

/** Every system gives these three. Linux adds the rest of `ProcStat`. */
export interface ProcessRow extends Partial<ProcStat> {
  pid: number;
  parent: number;
  group: number;
}

/** Children inherit this variable, so it finds even those that have left their group and lost their parent. */
export const MARK_VARIABLE = 'DEVTAP_TREE';

/** A value for `MARK_VARIABLE`. It begins with this process's start: no older process can bear it. */
export function createMark(): string {
  return `${ownIdentity().start}-${Math.random().toString(36).slice(2, 10).padEnd(8, '0')}`;
}

/** Every living process. Not for Windows. */
export function listProcesses(): ProcessRow[] {
  if (process.platform !== 'linux') return parsePs(ps('-A', '-o', 'pid=,ppid=,pgid=,stat='));
  return listFolder('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      const stat = readProcStat(Number(name));
      return stat && !stat.zombie ? [{ ...stat, pid: Number(name) }] : [];
    });
}

function ps(...args: string[]): string {
  return execFileSync('/bin/ps', args, { encoding: 'utf8', env: { LC_ALL: 'C' }, maxBuffer: 2 ** 27 });
}

export function parsePs(output: string): ProcessRow[] {
  return [...output.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+[^Z\s]/gm)].map(([, pid, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
  }));
}

/** The roots, the members of the groups that they lead, and the descendants of both. */
export function treeOf(roots: Iterable<number>): ProcessRow[];
export function treeOf<Row extends ProcessRow>(roots: Iterable<number>, table: Row[]): Row[];
export function treeOf(roots: Iterable<number>, table = listProcesses()): ProcessRow[] {
  // 0 and 1 are the ancestors of everything.
  const known = new Set([...roots].filter((pid) => pid > 1));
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

/** The processes that were started with this mark in their environment. */
export function bearersOf(mark: string, table: ProcessRow[]): number[] {
  const entry = `${MARK_VARIABLE}=${mark}`;
  if (process.platform === 'darwin') {
    const lines = ps('-x', '-E', '-ww', '-o', 'pid=,command=').split('\n');
    return lines.filter((line) => line.includes(entry)).map((line) => Number.parseInt(line, 10));
  }
  const earliest = Number.parseInt(mark, 10);
  return table
    .filter(({ pid, start = -1 }) => start >= earliest && environmentOf(pid).includes(entry))
    .map(({ pid }) => pid);
}

function environmentOf(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/environ`, 'latin1');
  } catch {
    // It has ended, or is another user's.
    return '';
  }
}
