import { EventHistory, type NewEvent } from '../../query/events/history.ts';
import { statusOf } from '../../query/status.ts';
import { viewProject } from '../../query/views.ts';
import { errorMessage } from '../../support/errors.ts';
import { listSome } from '../../support/format.ts';
import { log } from '../../support/log.ts';
import { MINUTE } from '../../support/time.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Host, Part } from '../host.ts';
import { LogPatterns } from './log-patterns.ts';

const SUMMARY_EVERY_MS = MINUTE;

/** Records events as they happen, so that an error is on record even when a rebuild soon retires it. */
export class EventRecorder implements Part {
  readonly #host: Host;
  readonly #history: EventHistory;
  readonly #patterns: LogPatterns;
  readonly #summaries: NodeJS.Timeout;
  #lastSummary = '';

  constructor(host: Host) {
    const { project, feed, config } = host;
    this.#host = host;
    this.#history = EventHistory.of(project);
    this.#patterns = new LogPatterns(host, (event) => this.record(event));
    this.#summaries = setInterval(() => this.#summarise(), SUMMARY_EVERY_MS).unref();
    for (const change of ['update', 'end'] as const) {
      feed.on(change, (run, summary) => this.#history.derive([[run, summary]]));
    }
    config.on('change', () => this.record({ type: 'config.change', message: 'devtap.jsonc reloaded' }));
    config.on('invalid', (message) => this.record({ type: 'config.change', severity: 'error', message }));
  }

  /** Stores an event that cannot be derived from runs. */
  record(event: NewEvent): void {
    try {
      this.#history.record(event);
    } catch (error) {
      log.debug(`An event was not recorded: ${errorMessage(error)}`);
    }
  }

  gauges(): Gauge[] {
    return [];
  }

  async close(): Promise<void> {
    clearInterval(this.#summaries);
    this.#patterns.close();
  }

  /** Only when it differs from the last, so that a quiet night does not push out the day's events. */
  async #summarise(): Promise<void> {
    const view = await viewProject(this.#host.project).catch(() => undefined);
    const statuses = statusOf(view?.runs ?? []);
    const [failing, unchecked] = (['failing', 'unchecked'] as const).map((health) =>
      listSome(
        statuses.filter((status) => status[health]).map(({ tag }) => tag),
        5,
      ),
    );
    const running = statuses.filter((status) => status.live).length;
    const message = `${running} running, ${failing ? `failing: ${failing}` : 'none failing'}${unchecked && `, not rechecked: ${unchecked}`}`;
    if (!view || message === this.#lastSummary) return;
    this.#lastSummary = message;
    this.record({ type: 'system.summary', message });
  }
}
