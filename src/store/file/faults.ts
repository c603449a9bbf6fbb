import { accessSync, constants, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode } from '../../support/errors.ts';
import { statIfPresent } from '../../support/files.ts';
import { formatDuration } from '../../support/format.ts';
import { dataFolder } from '../../support/paths.ts';
import type { LossNote } from './loss-notes.ts';
import { runsFolder } from './run-file.ts';

/** What is missing of the latest run of one key. */
export interface RunFault extends Omit<LossNote, 'tag'> {
  /** Unknown when no run of this key can be read. */
  tag?: string;
  /** When it last happened, as far as is known. */
  time: number;
  /** The newest run that can be read: this very run, an older one, or none. */
  listed: 'this' | 'older' | 'none';
  isRunning: boolean;
}

/** With less than this, the next run's first two files may not fit. */
const FULL_BELOW_BYTES = 16 * 1024;

const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk was full',
  EDQUOT: 'the disk quota was used up',
  EFBIG: 'a file reached its size limit',
  EROFS: 'the data folder was read-only',
  deleted: "devtap's data was deleted while it ran",
  damaged: 'its stored output is damaged',
  unreadable: 'its run.json is damaged, not yours to read, or from a later devtap',
};

/** `label` is the tag as it may be shown. */
export function describeFault(fault: RunFault, label: string | undefined): { what: string; fix: string } {
  const { id, cause, exitCode, listed, isRunning, time } = fault;
  const run = label ? `the latest run of "${label}"` : `run ${id}`;
  const exit = exitCode === undefined ? '' : `exit code ${exitCode}, `;
  const subject = `${listed === 'this' ? 'output of ' : ''}${run} (${exit}${formatDuration(Date.now() - time)} ago)`;
  const reason = CAUSES[cause] ?? `it could not be stored (${cause})`;
  const effect = listed === 'older' ? 'Whatever is shown for it is an older run.' : 'Errors may be missing.';
  return {
    what: `${subject} is lost: ${reason}. ${effect}`,
    fix: `${isRunning ? 'Restart it' : 'Run it again'}, or dismiss this with: devtap clear`,
  };
}

/** Why a command that started now could not be stored. A writer that cannot write cannot always say so. */
export function describeWriteFault(projectId: string): string | undefined {
  const consequence = 'so new runs are not stored, and errors may be missing';
  try {
    const folder = nearestExisting(runsFolder(projectId));
    accessSync(folder, constants.W_OK);
    return isFull(folder)
      ? `the disk that holds ${dataFolder()} is full, ${consequence}. Free some space.`
      : undefined;
  } catch (error) {
    return `${dataFolder()} cannot be written (${errorCode(error)}), ${consequence}. Run: devtap doctor`;
  }
}

/** The space left for a folder, which need not exist yet. Null when the file system does not say. */
export function freeBytes(folder: string): number | null {
  const space = spaceOf(folder);
  return space ? space.bavail * space.bsize : null;
}

function isFull(folder: string): boolean {
  const space = spaceOf(folder);
  if (!space) return false;
  // Root may use the blocks that are held back from other users.
  const blocks = process.getuid?.() === 0 ? space.bfree : space.bavail;
  return blocks * space.bsize < FULL_BELOW_BYTES || (space.files > 0 && space.ffree === 0);
}

/** Some network and virtual file systems report no blocks at all. */
function spaceOf(folder: string) {
  try {
    const space = statfsSync(nearestExisting(folder));
    return space.blocks > 0 ? space : undefined;
  } catch {
    return undefined;
  }
}

function nearestExisting(path: string): string {
  return statIfPresent(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}
