import type { NewEvent } from '../../query/events/history.ts';
import type { LevelledLine } from '../../query/lines.ts';
import { matcherFor } from '../../query/search.ts';
import type { Run } from '../../store/types.ts';
import { errorMessage } from '../../support/errors.ts';
import { shorten } from '../../support/format.ts';
import { log } from '../../support/log.ts';
import { SECOND } from '../../support/time.ts';
import type { Host } from '../host.ts';

/** Matches within this time of the first make one event. */
const BURST_MS = SECOND;
const MAX_LINE_CHARS = 300;

/** Turns lines that match the config's `logPatterns` into `log.pattern` events. */
export class LogPatterns {
  readonly #host: Host;
  readonly #record: (event: NewEvent) => void;
  /** By run id: the last line that was looked at, once the scans so far are done. */
  readonly #scanned = new Map<string, Promise<number>>();
  readonly #bursts = new Map<string, { count: number; timer: NodeJS.Timeout; end(): void }>();
  readonly #tooSlow = new Set<string>();
  readonly #since = Date.now();

  constructor(host: Host, record: (event: NewEvent) => void) {
    this.#host = host;
    this.#record = record;
    host.feed.on('update', (run, { settledCount }) => this.#follow(run, settledCount));
    host.feed.on('end', (run, { settledCount }) => {
      this.#follow(run, settledCount);
      this.#scanned.delete(run.id);
    });
  }

  close(): void {
    for (const burst of this.#bursts.values()) burst.end();
  }

  #follow(run: Run, through: number): void {
    const scanNext = async (after: number) => {
      if (through <= after) return after;
      await this.#scan(run, after, through).catch((error) => log.debug(errorMessage(error)));
      return through;
    };
    this.#scanned.set(run.id, (this.#scanned.get(run.id) ?? Promise.resolve(0)).then(scanNext));
  }

  async #scan(run: Run, after: number, through: number): Promise<void> {
    const { project, config } = this.#host;
    const patterns = Object.entries(config.value.logPatterns);
    if (patterns.length === 0) return;
    for await (const batch of project.linesOf(run, { after })) {
      const lines = batch.filter(({ number, time }) => number <= through && time >= this.#since);
      for (const [name, pattern] of patterns) {
        const { regex, severity } =
          typeof pattern === 'string' ? { regex: pattern, severity: undefined } : pattern;
        const [first, ...others] = this.#matches(name, regex, lines);
        if (!first) continue;
        const message = `${name}: ${shorten(project.mask(first.text), MAX_LINE_CHARS)}`;
        const event = { type: 'log.pattern', severity, tag: project.labelOf(run), message };
        this.#gather(`${run.id} ${name}`, event, 1 + others.length);
      }
    }
  }

  #matches(name: string, regex: string, lines: LevelledLine[]): Iterable<LevelledLine> {
    if (this.#tooSlow.has(regex)) return [];
    try {
      return matcherFor(this.#host.project, { query: regex, regex: true })(lines);
    } catch (error) {
      this.#tooSlow.add(regex);
      this.#host.console.warn(`logPatterns.${name} is switched off. ${errorMessage(error)}`);
      return [];
    }
  }

  #gather(key: string, event: NewEvent, matches: number): void {
    const burst = this.#bursts.get(key) ?? {
      count: 0,
      timer: setTimeout(() => burst.end(), BURST_MS),
      end: () => {
        clearTimeout(burst.timer);
        this.#bursts.delete(key);
        this.#record(burst.count > 1 ? { ...event, message: `${event.message} ×${burst.count}` } : event);
      },
    };
    burst.count += matches;
    this.#bursts.set(key, burst);
  }
}
