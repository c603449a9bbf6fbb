import { isDeepStrictEqual } from 'node:util';
import { sum } from '../../support/values.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Host, Part } from '../host.ts';
import { FollowedLog } from './followed-log.ts';

/** File events do not cross the mounts of Docker and virtual machines, where such logs are often written. */
const POLL_MS = 200;

const WELL_KNOWN = { laravel: 'storage/logs/*.log', rails: 'log/development.log' };

/** Follows the project's log files. */
export class LogFiles implements Part {
  readonly #host: Host;
  #logs = new Map<string, FollowedLog>();
  #turn: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Whatever is logged after this resolves will be stored. */
  async start(): Promise<void> {
    await this.#takeTurn();
    this.#timer = setInterval(() => this.#takeTurn(), POLL_MS).unref();
  }

  gauges(): Gauge[] {
    return [{ name: 'log files open', value: sum([...this.#logs.values()].map((log) => log.openFiles)) }];
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#takeTurn();
    for (const log of this.#logs.values()) log.close();
  }

  #takeTurn(): Promise<void> {
    this.#turn ??= this.#advanceAll().finally(() => {
      this.#turn = undefined;
    });
    return this.#turn;
  }

  /** A file that several entries name belongs to the first, and the well-known ones come last. */
  async #advanceAll(): Promise<void> {
    this.#applyConfig();
    const earlier: FollowedLog[] = [];
    for (const log of this.#logs.values()) {
      await log.advance((id) => earlier.some(({ claimed }) => claimed.has(id)));
      earlier.push(log);
    }
  }

  #applyConfig(): void {
    const { project, config } = this.#host;
    const configured = config.value.logFiles;
    const wellKnown = Object.entries(WELL_KNOWN).filter(([tag]) => !(tag in configured));
    const logs = new Map<string, FollowedLog>();
    for (const [tag, paths] of [...Object.entries(configured), ...wellKnown]) {
      if (paths === false) continue;
      const patterns = [paths].flat();
      const current = this.#logs.get(tag);
      const isSame = current && isDeepStrictEqual(current.patterns, patterns);
      logs.set(tag, isSame ? current : new FollowedLog(project.identity, tag, patterns));
    }
    for (const [tag, log] of this.#logs) if (logs.get(tag) !== log) log.close();
    this.#logs = logs;
  }
}
