import { sum } from '../support/values.ts';
import { outputOf } from './output-of.ts';
import { readProcStat } from './process-identity.ts';
import { listProcesses, type ProcessRow, treeOf } from './process-table.ts';

export interface UsageRow extends ProcessRow {
  /** Since it started. */
  cpuMs: number;
  memoryBytes: number;
}

export interface Usage {
  /** 100 is one core. */
  cpuPercent: number;
  memoryBytes: number;
}

const MS_PER_CLOCK_TICK = 10;
/** CPU time comes in ticks, so a shorter span would give a rough figure. */
const SHORTEST_SPAN_MS = 500;

const WINDOWS_QUERY =
  'Get-CimInstance Win32_Process | ForEach-Object { $_.ProcessId, $_.ParentProcessId, $_.WorkingSetSize, ($_.UserModeTime + $_.KernelModeTime) -join [char]32 }';

/** Measures one process tree. CPU use is the average since the last reading, or since the start. */
export class UsageMeter {
  readonly #root: number;
  #last: { time: number; cpuMs: Map<number, number> };
  #cpuPercent: number | undefined;

  constructor(root: number, startedAt: number) {
    this.#root = root;
    this.#last = { time: startedAt, cpuMs: new Map() };
  }

  read(table: UsageRow[], now = Date.now()): Usage | undefined {
    const tree = treeOf([this.#root], table);
    if (tree.length === 0) return undefined;
    const span = Math.max(1, now - this.#last.time);
    if (span >= SHORTEST_SPAN_MS || this.#cpuPercent === undefined) {
      const spent = tree.map(({ pid, cpuMs }) => Math.max(0, cpuMs - (this.#last.cpuMs.get(pid) ?? 0)));
      this.#cpuPercent = Math.round((100 * sum(spent)) / span);
      this.#last = { time: now, cpuMs: new Map(tree.map(({ pid, cpuMs }) => [pid, cpuMs])) };
    }
    return { cpuPercent: this.#cpuPercent, memoryBytes: sum(tree.map(({ memoryBytes }) => memoryBytes)) };
  }
}

/** Every process, with what it uses. */
export async function listUsage(): Promise<UsageRow[]> {
  if (process.platform === 'linux') return linuxUsage();
  if (process.platform === 'win32') {
    return parseWindowsUsage(await outputOf('powershell', ['-NoProfile', '-Command', WINDOWS_QUERY]));
  }
  return parsePsUsage(await outputOf('/bin/ps', ['-A', '-o', 'pid=,ppid=,pgid=,rss=,time=']));
}

function linuxUsage(): UsageRow[] {
  // Node does not tell the page size, which is 16 or 64 KB on some ARM systems.
  const ownPages = readProcStat(process.pid)?.residentPages;
  const pageBytes = ownPages ? 2 ** Math.round(Math.log2(process.memoryUsage.rss() / ownPages)) : 4_096;
  return listProcesses().map(({ cpuTicks = 0, residentPages = 0, ...row }) => ({
    ...row,
    cpuMs: cpuTicks * MS_PER_CLOCK_TICK,
    memoryBytes: residentPages * pageBytes,
  }));
}

/** Memory is in KB, and time is `[hours:]minutes:seconds`. */
export function parsePsUsage(output: string): UsageRow[] {
  const rows = output.matchAll(/^ *(\d+) +(\d+) +(\d+) +(\d+) +([\d:.,]+)/gm);
  return [...rows].map(([, pid, parent, group, kilobytes, time = '']) => {
    const parts = time.replace(',', '.').split(':');
    return {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      cpuMs: 1_000 * parts.reduce((seconds, part) => seconds * 60 + Number(part), 0),
      memoryBytes: Number(kilobytes) * 1_024,
    };
  });
}

/** Time is in units of 100 ns. */
export function parseWindowsUsage(output: string): UsageRow[] {
  return [...output.matchAll(/^(\d+) (\d+) (\d+) (\d+)/gm)].map(([, pid, parent, bytes, time]) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(pid),
    cpuMs: Number(time) / 10_000,
    memoryBytes: Number(bytes),
  }));
}
