import { execFileSync } from 'node:child_process';
import { readProcStat } from './process-identity.ts';
import type { RunScript } from './shell.ts';

export interface JobState {
  group: number;
  /** `none` without a controlling terminal. */
  position: 'foreground' | 'background' | 'none';
}

/** Where a process stands in its terminal's job control. Not for Windows. */
export function jobOf(pid: number): JobState {
  const { group, terminalGroup } = readProcStat(pid) ?? askPs(pid);
  if (!(terminalGroup > 0)) return { group, position: 'none' };
  return { group, position: terminalGroup === group ? 'foreground' : 'background' };
}

export function isInForeground(): boolean {
  return process.platform !== 'win32' && jobOf(process.pid).position === 'foreground';
}

export function isInBackground(): boolean {
  return process.platform !== 'win32' && jobOf(process.pid).position === 'background';
}

/** `ps` is left to `run`, because this is asked on SIGCHLD, and a child of our own would raise another. */
export async function isSuspended(pid: number, run: RunScript): Promise<boolean> {
  if (process.platform === 'linux') return readProcStat(pid)?.suspended ?? false;
  return (await run(`ps -o stat= -p ${pid}`)).trim().startsWith('T');
}

function askPs(pid: number): { group: number; terminalGroup: number } {
  try {
    const row = execFileSync('/bin/ps', ['-o', 'pgid=,tpgid=', '-p', String(pid)], { encoding: 'utf8' });
    const [group = 0, terminalGroup = 0] = row.trim().split(/\s+/).map(Number);
    return { group, terminalGroup };
  } catch {
    return { group: 0, terminalGroup: 0 };
  }
}
