import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import pRetry from 'p-retry';
import { errorMessage } from '../support/errors.ts';
import { MINUTE, SECOND } from '../support/time.ts';
import { FAILURES_UNTIL_OPEN } from './circuit.ts';
import { Fault, LastingFault } from './connection/channel.ts';
import type { Connection } from './connection/connection.ts';
import { Health } from './connection/health.ts';
import type { Relay } from './relay.ts';

const RETRIES = { retries: Number.POSITIVE_INFINITY, factor: 2, minTimeout: SECOND, maxTimeout: MINUTE };
/** A connection that lasted this long starts the backoff afresh. */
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
  #closing: Promise<void> | undefined;
  /** Ends the present series of attempts. */
  #series = new AbortController();

  constructor(owner: LinkOwner) {
    this.#owner = owner;
  }

  start(): void {
    this.#running ??= this.#stayConnected();
  }

  /** Its connection has ended, and its state is about to say so. */
  get isEnding(): boolean {
    return this.state === 'active' && (this.connection?.peer.hasEnded ?? true);
  }

  /** It has stopped trying, or lacks credentials. A call for the server is a reason to try again now. */
  get waitsForCall(): boolean {
    return this.state === 'unauthorized' || (this.state === 'circuit_open' && this.retryAt === undefined);
  }

  /** Cuts a wait for the next attempt short. */
  retryNow(): void {
    if (this.state === 'starting' || this.state === 'active') return;
    this.#series.abort();
    this.#enter('starting');
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#series.abort();
    await this.#running;
  }

  async #stayConnected(): Promise<void> {
    let fault: Fault | undefined;
    while (!this.#stop.signal.aborted) fault = await this.#retryUntilStable(fault);
    await this.#closing;
  }

  /** Resolves with the fault that ended a stable connection, which is the first failure of the next series. */
  async #retryUntilStable(firstFault: Fault | undefined): Promise<Fault | undefined> {
    this.#series = new AbortController();
    const { signal } = this.#series;
    this.failures = 0;
    try {
      return await pRetry(
        (attempt) => (attempt === 1 && firstFault ? Promise.reject(firstFault) : this.#attempt()),
        {
          ...RETRIES,
          signal,
          onFailedAttempt: ({ error }) => (signal.aborted ? undefined : this.#failed(error, signal)),
          shouldRetry: () => this.retryAt !== undefined,
        },
      );
    } catch {
      if (!signal.aborted) await once(signal, 'abort');
      return undefined;
    }
  }

  /** Lasts as long as the connection. Rejects with the reason for its end, unless it had become stable. */
  async #attempt(): Promise<Fault> {
    await this.#closing;
    if (this.reason !== undefined) this.restarts++;
    const cause = await this.#connectAndServe().catch((error: unknown) => error);
    const wasStable = this.state === 'active' && Date.now() - this.since >= STABLE_MS;
    this.#closing = this.connection?.close();
    this.connection = this.health = undefined;
    const fault = cause instanceof Fault ? cause : new Fault(errorMessage(cause));
    if (wasStable) return fault;
    throw fault;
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

  async #failed(fault: Error, signal: AbortSignal): Promise<void> {
    // p-retry does not say how long it is about to wait.
    const backoffMs = Math.min(RETRIES.minTimeout * RETRIES.factor ** this.failures++, RETRIES.maxTimeout);
    const retryAt = Math.max(Date.now() + backoffMs, (fault instanceof Fault && fault.notBefore) || 0);
    this.reason = fault.message;
    if (fault instanceof LastingFault)
      this.#enter(fault.state, this.failures < fault.attempts ? retryAt : undefined);
    else this.#enter(this.failures < FAILURES_UNTIL_OPEN ? 'retrying' : 'circuit_open', retryAt);
    const extraMs = retryAt - backoffMs - Date.now();
    if (extraMs > 0) await delay(extraMs, undefined, { signal });
  }

  #enter(state: LinkState, retryAt?: number): void {
    this.state = state;
    this.since = Date.now();
    this.retryAt = retryAt;
    this.#owner.changed(this);
  }
}
