import type { ServerResponse } from 'node:http';
import { SECOND } from '../../support/time.ts';
import { VERSION } from '../../support/version.ts';
import type { Hub } from '../hub.ts';
import { formatMetrics, type Metric, metric, singleMetric } from './prometheus.ts';

const MICROSECONDS = 1_000_000;

/** What `/health` and `/metrics` say. */
export class Monitor {
  openRequests = 0;
  readonly #hub: Hub;
  readonly #countSessions: () => number;
  readonly #finished = new Map<string, { route: string; status: number | 'abandoned'; count: number }>();

  constructor(hub: Hub, countSessions: () => number) {
    this.#hub = hub;
    this.#countSessions = countSessions;
  }

  track(route: string, response: ServerResponse): void {
    this.openRequests++;
    response.once('close', () => {
      this.openRequests--;
      const status = response.headersSent ? response.statusCode : 'abandoned';
      const key = `${route} ${status}`;
      this.#finished.set(key, { route, status, count: (this.#finished.get(key)?.count ?? 0) + 1 });
    });
  }

  /** Anyone may ask, so it holds counts and no names. */
  health() {
    const { projects, providers } = this.#hub.stats();
    return {
      status: 'ok',
      version: VERSION,
      uptime_seconds: Math.floor(process.uptime()),
      projects: countByState(projects),
      providers: countByState(providers),
    };
  }

  metrics(): string {
    return formatMetrics([
      ...hubMetrics(this.#hub),
      metric(
        'devtap_http_requests_total',
        'Finished HTTP requests.',
        [...this.#finished.values()],
        ({ count, ...labels }) => [labels, count],
      ),
      singleMetric('devtap_http_open_requests', 'HTTP requests and streams in progress.', this.openRequests),
      singleMetric('devtap_mcp_sessions', 'Open MCP sessions.', this.#countSessions()),
      ...processMetrics(),
    ]);
  }
}

function hubMetrics(hub: Hub): Metric[] {
  const { projects, providers } = hub.stats();
  const projectCounts = Object.entries(countByState(projects));
  const perProvider = (name: string, help: string, key: 'calls' | 'errors' | 'in_flight') =>
    metric(name, help, providers, (provider) => [{ provider: provider.name }, provider[key]]);
  const perTool = (name: string, help: string, key: 'calls' | 'errors' | 'seconds') =>
    metric(name, help, hub.calls.all, (counts) => [{ tool: counts.tool }, counts[key]]);
  return [
    metric('devtap_build_info', 'The running version.', [VERSION], (version) => [{ version }, 1]),
    metric('devtap_projects', 'Projects by state.', projectCounts, ([state, count]) => [{ state }, count]),
    metric('devtap_provider_up', '1 while it is active.', providers, ({ name, state }) => [
      { provider: name },
      Number(state === 'active'),
    ]),
    metric('devtap_provider_state', 'Its present state.', providers, ({ name, state }) => [
      { provider: name, state },
      1,
    ]),
    perProvider('devtap_provider_calls_total', 'Calls passed to it.', 'calls'),
    perProvider('devtap_provider_errors_total', 'Calls to it that failed.', 'errors'),
    perProvider('devtap_provider_open_calls', 'Calls that it has yet to answer.', 'in_flight'),
    perTool('devtap_tool_calls_total', 'Tool calls, over any transport.', 'calls'),
    perTool('devtap_tool_errors_total', 'Tool calls that failed.', 'errors'),
    perTool('devtap_tool_seconds_total', 'Time spent in tool calls.', 'seconds'),
  ];
}

function processMetrics(): Metric[] {
  const { user, system } = process.cpuUsage();
  return [
    singleMetric('process_start_time_seconds', 'When the hub started.', performance.timeOrigin / SECOND),
    singleMetric('process_cpu_seconds_total', 'User and system CPU time.', (user + system) / MICROSECONDS),
    singleMetric('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
  ];
}

function countByState(things: { state: string }[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { state } of things) counts[state] = (counts[state] ?? 0) + 1;
  return counts;
}
