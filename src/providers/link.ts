import { setTimeout as delay } from 'node:timers/promises';
import { backoffMs } from '../support/backoff.ts';
import { errorMessage } from '../support/errors.ts';
import { MINUTE, SECOND } from '../support/time.ts';
import { FAILURES_UNTIL_OPEN } from './circuit.ts';
import { LastingFault } from './connection/channel.ts';
import type { Connection } from './connection/connection.ts';
import { Health } from './connection/health.ts';
import type { Relay } from './relay.ts';

const FIRST_RETRY_MS = SECOND;
const LONGEST_RETRY_MS = MINUTE;
const STABLE_MS = 30 * SECOND;

export type LinkState = 'starting' | 'active' | 'retrying' | 'circuit_open' | LastingFault['state'];

export interface LinkOwner {
  connect(link: Link, signal: AbortSignal): Promise<Connection>;
  /** Runs before a new connection takes calls. */
  prepare(connection: Connection): Promise<void>;
  pingIntervalMs(): number;
  changed(link: Link): void;
}

/** Keeps one connection to a provider up. A provider with rotating variables has one for each turn. */
export class Link {
  state: LinkState = 'starting';
  since = Date.now();
  /** Why its last connection ended or failed. */
  reason: string | undefined;
  retryAt: number | undefined;
  /** Since it last ran stably. */
  failures = 0;
  restarts = 0;
  connection: Connection | undefined;
  health: Health | undefined;
  /** The calls under way. */
  readonly relays = new Set<Relay>();
  readonly #owner: LinkOwner;
  readonly #stop = new AbortController();
  #running: Promise<void> | undefined;
  #pause: AbortController | undefined;

  constructor(owner: LinkOwner) {
    this.#owner = owner;
  }

  start(): void {
    this.#running ??= this.#stayConnected();
  }

  /** Cuts a wait for the next attempt short. */
  retryNow(): void {
    if (!this.#pause) return;
    this.failures = 0;
    this.#pause.abort();
    this.#enter('starting');
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#pause?.abort();
    await this.#running;
  }

  async #stayConnected(): Promise<void> {
    while (!this.#stop.signal.aborted) {
      const fault = await this.#connectAndServe().catch((error: unknown) => error);
      const { connection } = this;
      if (this.state === 'active' && Date.now() - this.since >= STABLE_MS) this.failures = 0;
      this.connection = this.health = undefined;
      await Promise.all([connection?.close(), this.#stop.signal.aborted || this.#backOff(fault)]);
      this.restarts++;
    }
  }

  /** Resolves with the reason that the connection ended for. */
  async #connectAndServe(): Promise<unknown> {
    this.#enter('starting');
    const connection = await this.#owner.connect(this, this.#stop.signal);
    this.connection = connection;
    const early = await Promise.race([connection.peer.ended, this.#owner.prepare(connection)]);
    if (early) return early;
    this.reason = undefined;
    this.health = new Health(connection, {
      intervalMs: this.#owner.pingIntervalMs,
      isBusy: () => this.relays.size > 0,
    });
    this.#enter('active');
    return connection.peer.ended;
  }

  async #backOff(fault: unknown): Promise<void> {
    const waitMs = backoffMs(++this.failures, FIRST_RETRY_MS, LONGEST_RETRY_MS);
    const pause = new AbortController();
    this.#pause = pause;
    this.reason = errorMessage(fault);
    if (fault instanceof LastingFault) {
      this.#enter(fault.state);
      await new Promise((resolve) => pause.signal.addEventListener('abort', resolve));
    } else {
      this.#enter(this.failures < FAILURES_UNTIL_OPEN ? 'retrying' : 'circuit_open', Date.now() + waitMs);
      await delay(waitMs, undefined, { signal: pause.signal }).catch(() => {});
    }
    this.#pause = undefined;
  }

  #enter(state: LinkState, retryAt?: number): void {
    this.state = state;
    this.since = Date.now();
    this.retryAt = retryAt;
    this.#owner.changed(this);
  }
}
