import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import type { TransportConfig } from '../config/providers/spec.ts';
import { readJson, removeOlderThan, writeFileAtomic } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { bestEffort } from '../support/log.ts';
import { dataFolder } from '../support/paths.ts';
import { DAY } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import { ALL_KINDS, type Catalogue } from './catalogue.ts';

const VERSION = 1;
const KEPT_MS = 90 * DAY;
const NOT_KEPT = "The providers' catalogues cannot be kept";

/** What is known of a provider from its last run. */
export interface CachedCatalogue {
  era: ProtocolEra;
  catalogue: Catalogue;
}

const folder = () => join(dataFolder(), 'providers');

/** By how it is started, so that a changed entry begins afresh. */
const fileOf = (transports: TransportConfig[]) =>
  join(folder(), `${shortHash(JSON.stringify(transports), 24)}.json`);

export function readCached(transports: TransportConfig[]): CachedCatalogue | undefined {
  return bestEffort(NOT_KEPT, () => {
    const stored = readJson(fileOf(transports));
    if (!isCached(stored)) return undefined;
    utimesSync(fileOf(transports), new Date(), new Date());
    return stored;
  });
}

export function writeCached(transports: TransportConfig[], memory: CachedCatalogue): void {
  bestEffort(NOT_KEPT, () =>
    writeFileAtomic(fileOf(transports), JSON.stringify({ ...memory, version: VERSION })),
  );
}

export function removeUnusedCaches(): void {
  bestEffort(NOT_KEPT, () => removeOlderThan(folder(), KEPT_MS));
}

function isCached(stored: unknown): stored is CachedCatalogue {
  if (!isRecord(stored) || stored.version !== VERSION) return false;
  const { era, catalogue } = stored;
  const isListing = (listing: unknown) =>
    isRecord(listing) &&
    Array.isArray(listing.problems) &&
    Array.isArray(listing.items) &&
    listing.items.every(isRecord);
  return (
    (era === 'legacy' || era === 'modern') &&
    isRecord(catalogue) &&
    ALL_KINDS.every((kind) => isListing(catalogue[kind]))
  );
}
