import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import type { Launch } from '../config/providers/spec.ts';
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
export interface Memory {
  era: ProtocolEra;
  catalogue: Catalogue;
}

const folder = () => join(dataFolder(), 'providers');

/** By how it is started, so that a changed entry begins afresh. */
const fileOf = (launches: Launch[]) => join(folder(), `${shortHash(JSON.stringify(launches), 24)}.json`);

export function recall(launches: Launch[]): Memory | undefined {
  return bestEffort(NOT_KEPT, () => {
    const stored = readJson(fileOf(launches));
    if (!isMemory(stored)) return undefined;
    utimesSync(fileOf(launches), new Date(), new Date());
    return stored;
  });
}

export function remember(launches: Launch[], memory: Memory): void {
  bestEffort(NOT_KEPT, () =>
    writeFileAtomic(fileOf(launches), JSON.stringify({ ...memory, version: VERSION })),
  );
}

export function forgetUnused(): void {
  bestEffort(NOT_KEPT, () => removeOlderThan(folder(), KEPT_MS));
}

function isMemory(stored: unknown): stored is Memory {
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
