import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import { parseExact, stringifyExact } from '../mcp/exact-json.ts';
import { removeOlderThan, unlessMissing, writeFileAtomic } from '../support/files.ts';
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
  instructions?: string;
}

const folder = () => join(dataFolder(), 'providers');

/** By how it is started, so that a changed entry begins afresh. */
const fileOf = (key: string) => join(folder(), `${shortHash(key, 24)}.json`);

export function readCached(key: string): CachedCatalogue | undefined {
  return bestEffort(NOT_KEPT, () => {
    const stored = parseExact(unlessMissing(() => readFileSync(fileOf(key), 'utf8')) ?? 'null');
    if (!isCached(stored)) return undefined;
    utimesSync(fileOf(key), new Date(), new Date());
    return stored;
  });
}

export function writeCached(key: string, cached: CachedCatalogue): void {
  bestEffort(NOT_KEPT, () => writeFileAtomic(fileOf(key), stringifyExact({ ...cached, version: VERSION })));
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
