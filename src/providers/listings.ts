import { setTimeout as delay } from 'node:timers/promises';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import { stringifyExact } from '../mcp/exact-json.ts';
import { SECOND } from '../support/time.ts';
import { ALL_KINDS, type Catalogue, EMPTY_CATALOGUE, type Kind, readListing } from './catalogue.ts';
import { readCached, writeCached } from './catalogue-cache.ts';
import type { Connection } from './connection/connection.ts';
import type { ServerDescription } from './connection/handshake.ts';

/** Between rereadings, for a provider that announces changes without end. */
const REST_MS = 100;
/** Before a list that failed is asked for again. */
const RETRY_MS = 5 * SECOND;

/** A provider's catalogue: as cached at first, then as it reports it. */
export class Listings {
  catalogue: Catalogue;
  /** The protocol generation that worked last. */
  era: ProtocolEra | undefined;
  instructions: string | undefined;
  readonly #expiries = new Map<Kind, number>();
  readonly #cacheKey: string;
  readonly #onChange: () => void;
  readonly #retries = new Map<Kind, NodeJS.Timeout>();
  readonly #readings = new Map<Kind, { done: Promise<void>; isStale: boolean; connection: Connection }>();

  constructor(key: string, onChange: () => void) {
    this.#cacheKey = key;
    this.#onChange = onChange;
    const cached = key ? readCached(key) : undefined;
    this.catalogue = cached?.catalogue ?? EMPTY_CATALOGUE;
    this.era = cached?.era;
    this.instructions = cached?.instructions;
  }

  /** Settles once the changes announced so far have been read. */
  get settled(): Promise<unknown> | undefined {
    return this.#readings.size > 0
      ? Promise.all([...this.#readings.values()].map(({ done }) => done))
      : undefined;
  }

  /** Notes what a handshake found. */
  greeted({ era, instructions }: ServerDescription): void {
    const text = (typeof instructions === 'string' && instructions.trim()) || undefined;
    if (era === this.era && text === this.instructions) return;
    this.era = era;
    this.instructions = text;
    this.#changed(era);
  }

  /** Reads those of the lists again whose `ttlMs` has passed. */
  async readExpired(connection: Connection, kinds: Kind[]): Promise<void> {
    const expired = kinds.filter(
      (kind) => performance.now() >= (this.#expiries.get(kind) ?? Number.POSITIVE_INFINITY),
    );
    await Promise.all(
      expired.map((kind) => this.#readings.get(kind)?.done ?? this.#readSoon(connection, kind)),
    );
  }

  async read(connection: Connection, kinds = ALL_KINDS): Promise<void> {
    await Promise.all(kinds.map((kind) => this.#readSoon(connection, kind)));
  }

  #readSoon(connection: Connection, kind: Kind): Promise<void> {
    const underWay = this.#readings.get(kind);
    if (underWay) return Object.assign(underWay, { isStale: true, connection }).done;
    const reading = { isStale: false, connection, done: this.#read(connection, kind) };
    this.#readings.set(kind, reading);
    reading.done.then(async () => {
      if (reading.isStale) await delay(REST_MS);
      this.#readings.delete(kind);
      if (reading.isStale) await this.#readSoon(reading.connection, kind);
    });
    return reading.done;
  }

  async #read<K extends Kind>(connection: Connection, kind: K): Promise<void> {
    const { ttlMs = Number.POSITIVE_INFINITY, ...listing } = await readListing(
      connection,
      kind,
      this.catalogue[kind],
    );
    this.#expiries.set(kind, performance.now() + ttlMs);
    if (listing.failed && connection.peer.hasEnded) return;
    clearTimeout(this.#retries.get(kind));
    const retry = () => connection.peer.hasEnded || this.#readSoon(connection, kind);
    if (listing.failed) this.#retries.set(kind, setTimeout(retry, RETRY_MS).unref());
    if (stringifyExact(listing) === stringifyExact(this.catalogue[kind])) return;
    this.catalogue = { ...this.catalogue, [kind]: listing };
    this.#changed(connection.server.era);
  }

  #changed(era: ProtocolEra): void {
    writeCached(this.#cacheKey, { era, catalogue: this.catalogue, instructions: this.instructions });
    this.#onChange();
  }
}
