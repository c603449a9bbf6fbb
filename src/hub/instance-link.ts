import { setTimeout as delay } from 'node:timers/promises';
import type { Client } from '@modelcontextprotocol/client';
import pRetry from 'p-retry';
import {
  hasLiveFields,
  instanceLiveness,
  type LiveRegistration,
  type Registration,
} from '../registry/registrations.ts';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { DAY, SECOND, within } from '../support/time.ts';
import type { InstanceConnection } from './instance-connection.ts';

export type LinkState = 'idle' | 'discovered' | 'connecting' | 'active' | 'retrying' | 'dead';

const MISSES_UNTIL_DEAD = 3;
const FIRST_RETRY_MS = 25;
export const HANDSHAKE_TIMEOUT_MS = 5 * SECOND;
/** How long a call waits for an instance that is being connected, or whose health is in doubt. */
const PATIENCE_MS = 1.5 * SECOND;

/** A hub's connection to one project's instance, and what it knows of that instance's health. */
export class InstanceLink {
  state: LinkState = 'idle';
  stateSince = Date.now();
  /** Connection attempts and pings that failed in a row. */
  retries = 0;
  reason: string | undefined;
  pingMs: number | undefined;
  /** The instance that the link is to. Undefined while idle. */
  target: LiveRegistration | undefined;
  readonly #pingIntervalMs: () => number;
  #client: Client | undefined;
  #session = new AbortController();
  #firstAttempt: Promise<void> | undefined;
  #ping: Promise<boolean> | undefined;

  constructor(pingIntervalMs: () => number) {
    this.#pingIntervalMs = pingIntervalMs;
  }

  /** Takes note of what the registry says now. Connecting waits for `open`. */
  update(registration: Registration | undefined): void {
    const isLive = registration && hasLiveFields(registration);
    const isSame =
      isLive && registration.socket === this.target?.socket && registration.pid === this.target.pid;
    // An instance that still answers writes a deleted registration again.
    const isKept = isSame || (!registration && this.state === 'active');
    if (isKept && this.target && instanceLiveness(this.target) !== 'gone') return;
    if (this.target) this.close();
    if (!isLive || instanceLiveness(registration) === 'gone') return;
    this.target = registration;
    this.#enter('discovered');
  }

  open(): void {
    const { target } = this;
    if (!target || this.state !== 'discovered') return;
    this.#enter('connecting');
    this.#firstAttempt = new Promise((resolve) => this.#stayConnected(target, this.#session.signal, resolve));
  }

  /** The client of an instance that answers, or undefined. */
  async activeClient(patienceMs = PATIENCE_MS): Promise<Client | undefined> {
    this.open();
    if (this.state === 'connecting' && this.#firstAttempt) {
      await within(Math.max(0, this.stateSince + patienceMs - Date.now()), this.#firstAttempt);
    }
    return this.state === 'active' ? this.#client : undefined;
  }

  /** Pings out of turn, for a call that is taking long. */
  async stillAnswers(): Promise<boolean> {
    const client = this.#client;
    if (client && (await within(PATIENCE_MS, this.#sendPing(client)))) return true;
    if (client === this.#client && this.state === 'active') this.#miss('it does not answer pings');
    return false;
  }

  close(): void {
    this.#session.abort();
    this.#session = new AbortController();
    this.#client?.close().catch(() => {});
    this.#client = this.#ping = this.target = this.pingMs = this.reason = undefined;
    this.retries = 0;
    this.#enter('idle');
  }

  async #stayConnected(target: LiveRegistration, signal: AbortSignal, attempted: () => void): Promise<void> {
    const connect = async () => {
      // Loaded here, since a hub with no instance needs no client.
      const { connectToInstance } = await import('./instance-connection.ts');
      const connection = await connectToInstance(target, HANDSHAKE_TIMEOUT_MS);
      if (signal.aborted) await connection.client.close();
      return connection;
    };
    try {
      for (;;) {
        const connection = await pRetry(connect, {
          retries: Number.POSITIVE_INFINITY,
          minTimeout: FIRST_RETRY_MS,
          maxTimeout: this.#pingIntervalMs(),
          unref: true,
          signal,
          shouldRetry: () => instanceLiveness(target) !== 'gone',
          onFailedAttempt: ({ error }) => {
            if (!signal.aborted) this.#miss(error.message);
            attempted();
          },
        });
        signal.throwIfAborted();
        await this.#monitor(connection, attempted);
        signal.throwIfAborted();
        this.#client = this.#ping = undefined;
        this.#miss('the connection closed');
        await delay(FIRST_RETRY_MS, undefined, { signal });
      }
    } catch (error) {
      log.debug(`The link to ${target.id} ended: ${errorMessage(error)}`);
      if (!signal.aborted) this.close();
      attempted();
    }
  }

  /**
   * A miss is a tick at which the last ping is still unanswered. A machine's sleep delays one tick and
   * no more, so it cannot add up to a death, and a late answer restores the link at once.
   */
  async #monitor({ client, closed }: InstanceConnection, connected: () => void): Promise<void> {
    this.#client = client;
    this.#recover();
    connected();
    this.#sendPing(client);
    const ticks = setInterval(() => {
      if (this.#ping) this.#miss('it does not answer pings');
      else this.#sendPing(client);
    }, this.#pingIntervalMs()).unref();
    await closed;
    clearInterval(ticks);
  }

  #sendPing(client: Client): Promise<boolean> {
    const sentAt = performance.now();
    const settle = (answered: boolean) => {
      if (client !== this.#client) return false;
      this.#ping = undefined;
      if (!answered) return false;
      this.pingMs = performance.now() - sentAt;
      this.#recover();
      return true;
    };
    this.#ping ??= client.ping({ timeout: DAY }).then(
      () => settle(true),
      () => settle(false),
    );
    return this.#ping;
  }

  #recover(): void {
    this.retries = 0;
    this.reason = undefined;
    this.#enter('active');
  }

  #miss(reason: string): void {
    this.reason = reason;
    this.#enter(++this.retries < MISSES_UNTIL_DEAD ? 'retrying' : 'dead');
  }

  #enter(state: LinkState): void {
    if (state === this.state) return;
    this.state = state;
    this.stateSince = Date.now();
  }
}
