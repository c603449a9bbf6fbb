import { join } from 'node:path';
import type { ServerReport } from '../providers/report.ts';
import { listFolder, readJson, remove, statIfPresent, writeFileAtomic } from '../support/files.ts';
import { bestEffort } from '../support/log.ts';
import { dataFolder } from '../support/paths.ts';
import { DAY, SECOND } from '../support/time.ts';
import { isRecord, sum } from '../support/values.ts';
import { livenessOf, ownIdentity, type ProcessIdentity } from '../system/process-identity.ts';
import type { Hub } from './hub.ts';

const VERSION = 1;
const EVERY_MS = 2 * SECOND;
/** After the client's opening requests, which must not wait for a file. */
const SETTLE_MS = 100;
const MEMORY_STEP = 2 ** 20;
const OWN_FILE = "The hub's status file";

/** What a running hub tells `hub status`. Hubs have no socket: they share only files. */
export interface HubReport extends ProcessIdentity {
  version: number;
  started_at: number;
  config: string;
  memory_bytes: number;
  /** Written for its stdio client, and not yet taken. */
  unsent_bytes: number;
  calls: number;
  providers: ServerReport[];
}

const folder = () => join(dataFolder(), 'hubs');

/** Keeps this hub's file current. Call the result to remove it. */
export function publishHubReport(hub: Hub): () => void {
  const file = join(folder(), `${process.pid}-${Math.round(performance.timeOrigin)}.json`);
  let written = '';
  const publish = () =>
    bestEffort(OWN_FILE, () => {
      // Reading removes the files of hubs that were killed.
      if (!written) readHubReports();
      const text = JSON.stringify(reportOf(hub));
      if (text !== written) writeFileAtomic(file, text);
      written = text;
    });
  const regular = setInterval(publish, EVERY_MS).unref();
  const soon = setTimeout(publish, SETTLE_MS).unref();
  const publishSoon = () => soon.refresh();
  hub.providers.on('state', publishSoon);
  return () => {
    hub.providers.off('state', publishSoon);
    clearInterval(regular);
    clearTimeout(soon);
    bestEffort(OWN_FILE, () => remove(file));
  };
}

/** The hubs that are running, oldest first. */
export function readHubReports(): HubReport[] {
  const files = listFolder(folder()).filter((name) => /^\d.*\.json$/.test(name));
  const reports = files.flatMap((name) => {
    const file = join(folder(), name);
    const report = readJson(file);
    const liveness = isHubReport(report) ? livenessOf(report) : 'unknown';
    if (liveness === 'alive' && isHubReport(report)) return report;
    if (liveness === 'gone' || Date.now() - (statIfPresent(file)?.mtimeMs ?? 0) > DAY)
      bestEffort(OWN_FILE, () => remove(file));
    return [];
  });
  return reports.sort((a, b) => a.started_at - b.started_at);
}

function reportOf({ providers, calls }: Hub): HubReport {
  return {
    version: VERSION,
    ...ownIdentity(),
    started_at: Math.round(performance.timeOrigin),
    config: providers.settings.path,
    memory_bytes: Math.round(process.memoryUsage.rss() / MEMORY_STEP) * MEMORY_STEP,
    unsent_bytes: process.stdout.writableLength,
    calls: sum(calls.all.map((tool) => tool.calls)),
    providers: providers.loaded?.reports() ?? [],
  };
}

function isHubReport(value: unknown): value is HubReport {
  return (
    isRecord(value) &&
    value.version === VERSION &&
    typeof value.pid === 'number' &&
    Array.isArray(value.providers)
  );
}
