import { join } from 'node:path';
import { removeOlderThan } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { projectDataFolder } from '../support/paths.ts';
import type { ReadMark } from '../support/run.ts';
import { SharedValue } from '../support/shared-value.ts';
import { isRecord } from '../support/values.ts';
import { STORE_LIMITS } from './limits.ts';

/** Hides the runs of one key up to this line of this run. */
export interface Clear {
  runId: string;
  line: number;
  /** The run had ended, so nothing of it is left to show. */
  whole: boolean;
}

/** How far one reader has got in one project. `marks` and `clears` are by run key. */
export interface ReaderState {
  version: 1;
  /** This reader is not shown runs that ended before this time. */
  since: number;
  marks: Record<string, ReadMark>;
  clears: Record<string, Clear>;
  /** When it last cleared everything, and each tag since. This hides what is no run: requests and tabs' events. */
  clearedAt?: { all?: number; tags?: Record<string, number> };
}

/** What `devtap clear` retired for every reader, by run key. */
export interface Retirements {
  version: 1;
  clears: Record<string, Clear>;
  /** The losses that are no longer warned of. */
  dismissed?: Record<string, string>;
}

const readersFolder = (projectId: string) => join(projectDataFolder(projectId), 'readers');

/** The folder is removed once its reader has stayed away for longer than runs are kept. */
export function readerFolder(projectId: string, reader: string): string {
  return join(readersFolder(projectId), shortHash(reader, 16));
}

export function readerState(projectId: string, reader: string): SharedValue<ReaderState> {
  return new SharedValue(
    readerFolder(projectId, reader),
    (value): value is ReaderState => hasClears(value) && isRecord(value.marks),
  );
}

export function retirements(projectId: string): SharedValue<Retirements> {
  return new SharedValue(join(projectDataFolder(projectId), 'retired'), (value): value is Retirements =>
    hasClears(value),
  );
}

/** Every agent window is a reader, so readers that stay away longer than runs are kept must go. */
export function sweepReaders(projectId: string, now = Date.now()): void {
  removeOlderThan(readersFolder(projectId), STORE_LIMITS.maxAgeMs, now);
}

function hasClears(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && value.version === 1 && isRecord(value.clears);
}
