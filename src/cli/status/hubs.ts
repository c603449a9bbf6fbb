import type { HubReport } from '../../hub/hub-report.ts';
import { MAX_OPEN_CALLS } from '../../providers/report.ts';
import { formatBytes, formatDuration, listSome } from '../../support/format.ts';
import { formatTable } from '../../support/terminal.ts';
import { sum } from '../../support/values.ts';
import { nearLimit } from './limits.ts';
import type { Section } from './section.ts';

const HIGH_MEMORY_BYTES = 2 ** 30;
const HIGH_UNSENT_BYTES = 16 * 2 ** 20;

export function hubsSection(reports: HubReport[]): Section {
  const hubs = reports.map(({ pid, config, started_at, memory_bytes, unsent_bytes, calls, providers }) => ({
    pid,
    config,
    uptime_ms: Date.now() - started_at,
    memory_bytes,
    calls,
    open_calls: sum(providers.map(({ in_flight }) => in_flight)),
    unsent_bytes,
    dropped_notifications: sum(providers.map(({ dropped_notifications = 0 }) => dropped_notifications)),
    open_circuits: providers.filter(({ state }) => state === 'circuit_open').map(({ name }) => name),
  }));
  const rows = hubs.map((hub) => [
    String(hub.pid),
    formatDuration(hub.uptime_ms),
    formatBytes(hub.memory_bytes),
    String(hub.calls),
    String(hub.open_calls),
    formatBytes(hub.unsent_bytes),
    String(hub.dropped_notifications),
    listSome(hub.open_circuits, 3) || '-',
  ]);
  const header = ['HUB', 'UPTIME', 'MEMORY', 'CALLS', 'OPEN CALLS', 'UNSENT', 'DROPPED', 'OPEN CIRCUITS'];
  return {
    json: { hubs },
    text: rows.length > 0 ? formatTable(header, rows) : '',
    warnings: reports.flatMap(warningsOf),
  };
}

function warningsOf({ pid, memory_bytes, unsent_bytes, providers }: HubReport): string[] {
  const gauges = providers.map(({ name, in_flight }) => ({
    name: `open calls to ${name}`,
    value: in_flight,
    limit: MAX_OPEN_CALLS,
  }));
  return [
    ...nearLimit(`hub ${pid}`, gauges),
    ...(memory_bytes > HIGH_MEMORY_BYTES ? [`hub ${pid} takes ${formatBytes(memory_bytes)} of memory`] : []),
    ...(unsent_bytes > HIGH_UNSENT_BYTES
      ? [`the client of hub ${pid} has left ${formatBytes(unsent_bytes)} unread`]
      : []),
    ...providers.flatMap(({ name, dropped_notifications: dropped }) =>
      dropped
        ? `hub ${pid} has dropped ${dropped} notifications of ${name}, which sent too many at once`
        : [],
    ),
  ];
}
