import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import { listSome } from '../../support/format.ts';
import { bestEffort } from '../../support/log.ts';
import { projectDataFolder } from '../../support/paths.ts';
import { sum } from '../../support/values.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Host, Part } from '../host.ts';
import { FollowedLog } from './followed-log.ts';
import { logSources } from './sources.ts';

/** File events do not cross the mounts of Docker and virtual machines, where such logs are often written. */
const POLL_MS = 200;

const deliveredSchema = z.object({ version: z.literal(1), positions: z.record(z.string(), z.int().min(0)) });

/** Follows the project's log files. */
export class LogFiles implements Part {
  readonly #host: Host;
  readonly #deliveredPath: string;
  #delivered: Record<string, number>;
  #logs = new Map<string, FollowedLog>();
  #turn: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(host: Host) {
    this.#host = host;
    this.#deliveredPath = join(projectDataFolder(host.project.identity.id), 'log-files.json');
    this.#delivered = deliveredSchema.safeParse(readJson(this.#deliveredPath)).data?.positions ?? {};
  }

  /** Whatever is logged after this resolves will be stored. */
  async start(): Promise<void> {
    await this.#takeTurn();
    this.#timer = setInterval(() => this.#takeTurn(), POLL_MS).unref();
  }

  /** Stores all that has been logged so far, so that a call need not wait for the next poll. */
  async catchUp(): Promise<void> {
    await this.#turn;
    await this.#takeTurn();
  }

  /** Remembers that a reader has been given the logs so far, so that the next instance does not repeat them. */
  noteDelivered(): void {
    const positions = Object.fromEntries([...this.#logs.values()].flatMap((log) => log.positions));
    if (isDeepStrictEqual(positions, this.#delivered)) return;
    this.#delivered = positions;
    bestEffort('The positions in log files', () =>
      writeFileAtomic(this.#deliveredPath, JSON.stringify({ version: 1, positions })),
    );
  }

  /** Names the logs that are not followed, so that their silence is not taken for good news. */
  remark(): string | undefined {
    const tags = [...this.#logs].filter(([, log]) => log.isRefused).map(([tag]) => tag);
    if (tags.length === 0) return undefined;
    return `Logs outside the project are not followed: ${listSome(tags, 5)}. ${this.#host.trust.advice}`;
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
    const { project, config, trust, console } = this.#host;
    const logs = new Map<string, FollowedLog>();
    for (const [tag, patterns] of logSources(config.value.logFiles)) {
      const current = this.#logs.get(tag);
      const isSame = current && isDeepStrictEqual(current.patterns, patterns);
      const options = {
        project: project.identity,
        isTrusted: () => trust.isGranted,
        delivered: this.#delivered,
        warn: (message: string) => console.warn(message),
      };
      logs.set(tag, isSame && !current.hasOutdatedTrust ? current : new FollowedLog(tag, patterns, options));
    }
    for (const [tag, log] of this.#logs) if (logs.get(tag) !== log) log.close();
    this.#logs = logs;
  }
}
