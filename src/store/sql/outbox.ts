import { join } from 'node:path';
import { SQL_BACKENDS, type SqlBackend } from '../../config/store-settings.ts';
import { listFolder, readJson, remove, writeFileAtomic } from '../../support/files.ts';
import { outboxFolder } from '../../support/paths.ts';
import { isRecord } from '../../support/values.ts';

/** A note that a local run is still to be shipped. How far it has got is for the database to say. */
export interface UnshippedRun {
  runId: string;
  projectId: string;
  session: string;
  backend: SqlBackend;
  /** The name of the target, if there was a usable URL. */
  database?: string;
}

const VERSION = 1;

const pathOf = (runId: string) => join(outboxFolder(), `${runId}.json`);

export function addUnshipped(unshipped: UnshippedRun): void {
  writeFileAtomic(pathOf(unshipped.runId), JSON.stringify({ version: VERSION, ...unshipped }));
}

export function removeUnshipped({ runId }: UnshippedRun): void {
  remove(pathOf(runId));
}

/** Newest first. */
export function listUnshipped(): UnshippedRun[] {
  return listFolder(outboxFolder())
    .filter((name) => name.endsWith('.json'))
    .sort()
    .reverse()
    .map((name) => readJson(join(outboxFolder(), name)))
    .filter(isUnshippedRun);
}

function isUnshippedRun(value: unknown): value is UnshippedRun {
  return (
    isRecord(value) &&
    value.version === VERSION &&
    SQL_BACKENDS.some((backend) => backend === value.backend) &&
    [value.runId, value.projectId, value.session].every((field) => typeof field === 'string')
  );
}
