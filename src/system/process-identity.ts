import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { errorCode } from '../support/errors.ts';

/** Enough to tell a process from a later one that got the same pid. */
export interface ProcessIdentity {
  pid: number;
  /** Where the pid has its meaning: one boot of one machine, and on Linux one pid namespace. */
  realm?: string;
  /** Clock ticks since boot on Linux; elsewhere milliseconds since the epoch. */
  start?: number;
}

/** `unknown`: the process is in another container or on another machine that shares the folder. */
export type Liveness = 'alive' | 'gone' | 'unknown';

const PS_START_TOLERANCE_MS = 5_000;

let own: Required<ProcessIdentity> | undefined;

export function ownIdentity(): Required<ProcessIdentity> {
  own ??= {
    pid: process.pid,
    realm: linuxRealm() ?? process.platform,
    start: readProcStat(process.pid)?.start ?? Math.round(Date.now() - process.uptime() * 1000),
  };
  return own;
}

export function livenessOf({ pid, realm, start }: ProcessIdentity): Liveness {
  const here = ownIdentity().realm;
  if (realm !== undefined && !isSameRealm(realm, here))
    return isEarlierBoot(realm, here) ? 'gone' : 'unknown';
  if (!pidExists(pid)) return 'gone';
  const stat = readProcStat(pid);
  if (stat) return stat.zombie || (start !== undefined && stat.start !== start) ? 'gone' : 'alive';
  return start !== undefined && startedLaterThan(pid, start) ? 'gone' : 'alive';
}

/** A negative pid asks about a process group. */
export function pidExists(pid: number): boolean {
  try {
    return pid !== 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

export interface ProcStat {
  zombie: boolean;
  suspended: boolean;
  parent: number;
  group: number;
  session: number;
  /** The foreground process group of its terminal, or -1. */
  terminalGroup: number;
  cpuTicks: number;
  start: number;
  residentPages: number;
}

/** Undefined when the process is gone, or the system has no /proc. */
export function readProcStat(pid: number): ProcStat | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The name before these fields may itself hold spaces and brackets. Numbers are those of proc(5).
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const field = (number: number) => Number(fields[number - 3]);
    return {
      // The main thread shows as a zombie while the others still hold the process's files and ports.
      zombie: fields[0] === 'Z' && field(20) <= 1,
      suspended: fields[0] === 'T',
      parent: field(4),
      group: field(5),
      session: field(6),
      terminalGroup: field(8),
      cpuTicks: field(14) + field(15),
      start: field(22),
      residentPages: field(24),
    };
  } catch {
    return undefined;
  }
}

function linuxRealm(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
    return [hostname(), boot, readlinkSync('/proc/self/ns/pid')].join('/');
  } catch {
    return undefined;
  }
}

/** The host's name is left out, as it can change while a process runs. */
function isSameRealm(realm: string, here: string): boolean {
  const withoutHost = (text: string) => text.slice(text.indexOf('/') + 1);
  return withoutHost(realm) === withoutHost(here);
}

function isEarlierBoot(realm: string, here: string): boolean {
  const [host, boot] = realm.split('/');
  const [ownHost, ownBoot] = here.split('/');
  return host === ownHost && boot !== ownBoot;
}

const PS_CACHE_MS = 10_000;
const recentStarts = new Map<number, number>();

/** Asking `ps` costs a process, so its answers are kept for a while. Windows has no cheap way to ask. */
function startedLaterThan(pid: number, start: number): boolean {
  if (process.platform === 'win32') return false;
  if (!recentStarts.has(pid)) {
    recentStarts.set(pid, startTimeFromPs(pid));
    setTimeout(() => recentStarts.delete(pid), PS_CACHE_MS).unref();
  }
  return (recentStarts.get(pid) ?? 0) > start + PS_START_TOLERANCE_MS;
}

function startTimeFromPs(pid: number): number {
  try {
    const env = { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' };
    // Nearly every start loads this file, and few need a child process.
    const { execFileSync } = process.getBuiltinModule('node:child_process');
    const started = execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { env, encoding: 'utf8' });
    return Date.parse(`${started.trim()} UTC`);
  } catch {
    return 0;
  }
}
