import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { MINUTE, SECOND } from '../../support/time.ts';
import { pidExists } from '../process-identity.ts';
import { sendSignal } from '../send-signal.ts';

export interface WindowsProcess {
  pid: number;
  /** It stays when the parent has ended, and the pid may be another process's by now. */
  parent: number;
  startedAt?: number;
}

const KILL_WAIT_MS = 2 * SECOND;
const POLL_MS = 20;
/** A root's start is noted only after it has started, so its children may seem a little older. */
const START_TOLERANCE_MS = 2 * SECOND;

const POWERSHELL_QUERY =
  'Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object { ' +
  "([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds(), $_.ParentProcessId, $_.ProcessId -join ' ' }";

/** The first that answers is used. Newer Windows lacks wmic, and Wine lacks PowerShell and the times. */
const QUERIES: [program: string, ...args: string[]][] = [
  ['wmic', 'process', 'get', 'CreationDate,ParentProcessId,ProcessId'],
  ['powershell', '-NoProfile', '-Command', POWERSHELL_QUERY],
  ['wmic', 'process', 'get', 'ParentProcessId,ProcessId'],
];

/** Ends a tree by force, as a console program cannot be asked from outside its console. Gives the survivors. */
export async function endWindowsTree(root: number): Promise<number[]> {
  if (!pidExists(root)) return [];
  if ((await runTool('taskkill', ['/pid', String(root), '/T', '/F'])) !== undefined)
    return survivorsOf([root]);
  const table = await listWindowsProcesses();
  // The root is often just cmd.exe. Ending it alone would leave the server running, and out of reach.
  if (table.length === 0) return pidExists(root) ? [root] : [];
  return kill([root, ...descendantsOf(table.find(({ pid }) => pid === root) ?? { pid: root }, table)]);
}

/** Ends what is left of trees whose roots have been ended, which taskkill can no longer find. */
export async function endWindowsOrphans(roots: { pid: number; startedAt: number }[]): Promise<void> {
  const table = await listWindowsProcesses();
  await kill(
    roots.flatMap(({ pid, startedAt }) =>
      descendantsOf({ pid, startedAt: startedAt - START_TOLERANCE_MS }, table),
    ),
  );
}

/** A process that is older than its parent is the child of an earlier owner of that pid. */
export function descendantsOf(root: Omit<WindowsProcess, 'parent'>, table: WindowsProcess[]): number[] {
  const members = new Set([root]);
  for (const { pid, startedAt = 0 } of members) {
    for (const row of table) {
      if (row.parent === pid && row.pid !== root.pid && (row.startedAt ?? startedAt) >= startedAt)
        members.add(row);
    }
  }
  return [...members].slice(1).map(({ pid }) => pid);
}

/** Each row is a start, which may be missing, the parent and the pid. */
export function parseProcesses(output: string): WindowsProcess[] {
  return [...output.matchAll(/^(\d{13}\S*)? *(\d+) +(\d+)\s*$/gm)].map(([, start, parent, pid]) => ({
    pid: Number(pid),
    parent: Number(parent),
    startedAt: start === undefined ? undefined : timeOf(start),
  }));
}

/** Milliseconds since the epoch, or wmic's local time, which ends with its offset in minutes. */
function timeOf(text: string): number {
  const parts = text.match(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d\.\d{3})\d*([+-]\d+)$/);
  if (!parts) return Number(text);
  const [, year, month, day, hour, minute, second, offset] = parts;
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) - Number(offset) * MINUTE;
}

async function listWindowsProcesses(): Promise<WindowsProcess[]> {
  for (const [program, ...args] of QUERIES) {
    const table = parseProcesses((await runTool(program, args)) ?? '');
    if (table.length > 0) return table;
  }
  return [];
}

function kill(pids: number[]): Promise<number[]> {
  for (const pid of pids) sendSignal(pid, 'SIGKILL');
  return survivorsOf(pids);
}

async function survivorsOf(pids: number[]): Promise<number[]> {
  const deadline = performance.now() + KILL_WAIT_MS;
  while (pids.some(pidExists) && performance.now() < deadline) await delay(POLL_MS);
  return pids.filter(pidExists);
}

/** What it printed, or undefined when it failed. Of wmic's UTF-16, only the ASCII is needed. */
function runTool(program: string, args: string[]): Promise<string | undefined> {
  const options = { timeout: 10 * SECOND, encoding: 'latin1', windowsHide: true } as const;
  return new Promise((resolve) => {
    execFile(program, args, options, (error, stdout) =>
      resolve(error ? undefined : stdout.replaceAll('\0', '')),
    ).stdin?.end();
  });
}
