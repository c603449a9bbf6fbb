import type { NewEvent } from '../../query/events/history.ts';
import { formatBytes } from '../../support/format.ts';
import { SECOND } from '../../support/time.ts';
import { listUsage, type Usage, type UsageMeter } from '../../system/usage.ts';
import type { ManagedProcess } from './managed-process.ts';
import type { ProcessHost } from './process-host.ts';
import type { Script } from './scripts/script.ts';

/** Windows has to start PowerShell for each reading. */
const READ_EVERY_MS = (process.platform === 'win32' ? 30 : 2) * SECOND;
/** Every start and rebuild is busy for a moment. */
const BUSY_READINGS = 5;
/** Use that hovers around a limit warns once. It must fall to this share of the limit to warn again. */
const CALM_SHARE = 0.8;

/** Goes off once when readings have been over a limit several times in a row. */
export class Alarm {
  readonly #readingsNeeded: number;
  #over = 0;
  #raised = false;

  constructor(readingsNeeded: number) {
    this.#readingsNeeded = readingsNeeded;
  }

  goesOff(value: number, limit: number): boolean {
    this.#over = value > limit ? this.#over + 1 : 0;
    if (value <= limit * CALM_SHARE) this.#raised = false;
    if (this.#raised || this.#over < this.#readingsNeeded) return false;
    this.#raised = true;
    return true;
  }
}

/** Warns of process trees that use much memory or CPU. Call the result to stop. */
export function monitorUsage(
  { events, console }: ProcessHost,
  processes: () => ManagedProcess[],
): () => void {
  const alarmsByMeter = new WeakMap<UsageMeter, Alarms>();
  const timer = setInterval(async () => {
    if (!processes().some(({ isActive }) => isActive)) return;
    const table = await listUsage();
    for (const managed of processes()) {
      const { meter, phase } = managed.facts();
      const usage = managed.isActive && !phase && meter?.read(table);
      if (!meter || !usage) continue;
      const alarms = alarmsByMeter.get(meter) ?? { memory: new Alarm(1), cpu: new Alarm(BUSY_READINGS) };
      alarmsByMeter.set(meter, alarms);
      for (const warning of warningsFor(managed.script, usage, alarms)) {
        events.record({ ...warning, severity: 'warning', tag: managed.name });
        console.note(warning.message);
      }
    }
  }, READ_EVERY_MS).unref();
  return () => clearInterval(timer);
}

type Alarms = Record<'memory' | 'cpu', Alarm>;

function* warningsFor(
  script: Script,
  { memoryBytes, cpuPercent }: Usage,
  alarms: Alarms,
): Iterable<NewEvent> {
  const { name, warnMemoryMb, warnCpuPercent } = script;
  const data = { memory_bytes: memoryBytes, cpu_percent: cpuPercent };
  if (alarms.memory.goesOff(memoryBytes / 2 ** 20, warnMemoryMb)) {
    yield { type: 'memory.warning', message: `${name} uses ${formatBytes(memoryBytes)} of memory`, data };
  }
  if (alarms.cpu.goesOff(cpuPercent, warnCpuPercent)) {
    yield { type: 'cpu.warning', message: `${name} keeps using ${cpuPercent}% of a core`, data };
  }
}
