import { later } from './activity.ts';
import { runCommand } from './commands.ts';
import { Outbox } from './outbox.ts';
import type { Hello, InstanceMessage, PageMessage, Report } from './protocol.ts';
import { Quota } from './quota.ts';
import { currentCause } from './watch/cause.ts';
import { catchUpOnResources } from './watch/observe.ts';

export interface Connection {
  send(text: string): void;
  close(): void;
}

/** Opens a way to the instance: a WebSocket, or the extension's relay. */
export type Connect = (on: { open(): void; message(text: string): void; close(): void }) => Connection;

/** Each has a quota of its own, so that chatter cannot crowd out an error. */
export type QuotaName = 'error' | 'warning' | 'chatter' | 'request' | 'activity';

/** `describe` runs only if the event is within its quota. What it throws stays out of the page. */
export type Recorder = (quota: QuotaName, describe: () => Report & { time?: number }) => void;

const FLUSH_MS = 25;
const MAX_UNCONFIRMED = 4;
const FIRST_RETRY_MS = 200;
const LAST_RETRY_MS = 3_000;

/** Carries a page's events to its instance and commands back, through any number of disconnections. */
export class Uplink {
  readonly #connect: Connect;
  readonly #hello: () => Hello;
  readonly #outbox = new Outbox();
  readonly #quotas: Partial<Record<QuotaName, Quota>> = {};
  #connection: Connection | undefined;
  #welcomed = false;
  #wasEverWelcomed = false;
  #suspended = false;
  #flushDue = false;
  #describing = false;
  #retryMs = FIRST_RETRY_MS;

  constructor(connect: Connect, hello: () => Hello) {
    this.#connect = connect;
    this.#hello = hello;
  }

  readonly record: Recorder = (quota, describe) => {
    // Reading a value can run the page's code, which may log again.
    if (this.#describing) return;
    if (quota === 'error') catchUpOnResources();
    const cause = quota === 'error' || quota === 'warning' ? currentCause() : undefined;
    this.#describing = true;
    try {
      this.#quotas[quota] ??= new Quota();
      if (this.#quotas[quota].take()) this.#outbox.add({ time: Date.now(), cause, ...describe() });
      else this.#outbox.countDropped();
    } catch {
      this.#outbox.countDropped();
    }
    this.#describing = false;
    this.#flushSoon();
  };

  resume(): void {
    this.#suspended = false;
    this.#open();
  }

  /** Sends what is left, as the page is going away. */
  suspend(): void {
    this.#suspended = true;
    this.#flush(Number.POSITIVE_INFINITY);
    this.#connection?.close();
    this.#connection = undefined;
    this.#welcomed = false;
  }

  #open(): void {
    if (this.#suspended || this.#connection) return;
    const connection = this.#connect({
      open: () => this.#send({ ...this.#hello(), resumed: this.#wasEverWelcomed }),
      message: (text) => this.#receive(JSON.parse(text)),
      close: () => {
        if (this.#connection !== connection) return;
        this.#connection = undefined;
        this.#welcomed = false;
        later(() => this.#open(), this.#retryMs);
        this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
      },
    });
    this.#connection = connection;
  }

  #receive(message: InstanceMessage): void {
    if (message.kind === 'welcome') {
      this.#welcomed = true;
      this.#wasEverWelcomed = true;
      this.#retryMs = FIRST_RETRY_MS;
      if (!message.known) this.#outbox.rewind();
      for (const batch of this.#outbox.unconfirmed) this.#send(batch);
    } else if (message.kind === 'received') {
      this.#outbox.confirm(message.number);
      if (message.standing) this.#outbox.standing = message.standing;
    } else {
      runCommand(message, (outcome) => {
        // All that was logged until now arrives before the answer.
        catchUpOnResources();
        this.#flush(Number.POSITIVE_INFINITY);
        this.#send(outcome);
      });
    }
    this.#flush();
  }

  #flushSoon(): void {
    if (this.#flushDue) return;
    this.#flushDue = true;
    later(() => {
      this.#flushDue = false;
      this.#flush();
    }, FLUSH_MS);
  }

  #flush(maxUnconfirmed = MAX_UNCONFIRMED): void {
    while (this.#welcomed && this.#outbox.unconfirmed.length < maxUnconfirmed) {
      const batch = this.#outbox.nextBatch();
      if (!batch) return;
      this.#send(batch);
    }
  }

  #send(message: PageMessage): void {
    this.#connection?.send(JSON.stringify(message));
  }
}
