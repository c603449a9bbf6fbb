import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import { SECOND } from '../support/time.ts';
import { ALL_KINDS, type Catalogue, EMPTY_CATALOGUE, type Kind, readListing } from './catalogue.ts';
import { readCached, writeCached } from './catalogue-cache.ts';
import type { Connection } from './connection/connection.ts';

/** Between rereadings, for a provider that announces changes without end. */
const REST_MS = 100;
/** Before a list that failed is asked for again. */
const RETRY_MS = 5 * SECOND;

/** A provider's catalogue: as remembered at first, then as it reports it. */
export class Listings {
  catalogue: Catalogue;
  /** The protocol generation that worked last. */
  era: ProtocolEra | undefined;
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
  }

  /** Settles once the changes announced so far have been read. */
  get settled(): Promise<unknown> | undefined {
    return this.#readings.size > 0
      ? Promise.all([...this.#readings.values()].map(({ done }) => done))
      : undefined;
  }

  /** Notes the generation that a handshake found. */
  greeted(era: ProtocolEra): void {
    if (era === this.era) return;
    this.era = era;
    writeCached(this.#cacheKey, { era, catalogue: this.catalogue });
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
    const listing = await readListing(connection, kind, this.catalogue[kind]);
    if (listing.failed && connection.peer.hasEnded) return;
    clearTimeout(this.#retries.get(kind));
    const retry = () => connection.peer.hasEnded || this.#readSoon(connection, kind);
    if (listing.failed) this.#retries.set(kind, setTimeout(retry, RETRY_MS).unref());
    if (isDeepStrictEqual(listing, this.catalogue[kind])) return;
    this.catalogue = { ...this.catalogue, [kind]: listing };
    writeCached(this.#cacheKey, { era: connection.server.era, catalogue: this.catalogue });
    this.#onChange();
  }
}
