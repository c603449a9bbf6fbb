import { closeSync, futimesSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { ensureFolder, PRIVATE_FILE, remove } from '../../support/files.ts';

/**
 * Says that some or all of a run is missing. It is an empty file beside the runs' folders, with all that it
 * says in its name, because a full disk still takes an empty file.
 */
export interface LossNote {
  id: string;
  key: string;
  tag: string;
  /** The code of the error that kept the run from being written, or `deleted`, or `damaged`. */
  cause: string;
  exitCode?: number;
}

/** Most file systems allow names of 255 bytes. */
const MAX_TAG_BYTES = 120;
const NAME = /^([0-9a-z]+)-([0-9a-f]+)\.(\w+)\.(\d*)\.([\w-]*)\.lost$/;

export function parseLossNote(name: string): LossNote | undefined {
  const [, id, key = '', cause = '', exitCode, tag = ''] = NAME.exec(name) ?? [];
  if (!id) return undefined;
  const text = Buffer.from(tag, 'base64url').toString();
  return { id, key, cause, tag: text, exitCode: exitCode ? Number(exitCode) : undefined };
}

/** Creates the note, or renews its time, and returns its path. Undefined when not even that can be written. */
export function leaveLossNote(runsFolder: string, note: LossNote): string | undefined {
  const { id, key, cause, exitCode = '', tag } = note;
  const path = join(runsFolder, `${id}-${key}.${cause}.${exitCode}.${encodeTag(tag)}.lost`);
  try {
    ensureFolder(runsFolder);
    const file = openSync(path, 'a', PRIVATE_FILE);
    try {
      futimesSync(file, new Date(), new Date());
    } finally {
      closeSync(file);
    }
    return path;
  } catch {
    return undefined;
  }
}

export function removeLossNote(path: string | undefined): void {
  try {
    if (path) remove(path);
  } catch {
    // A note that stays costs a needless warning, until its command runs again.
  }
}

/** A long tag is cut between words, since half of a secret might not be recognised and masked. */
function encodeTag(tag: string): string {
  const bytes = Buffer.from(tag);
  const cut = bytes.subarray(0, MAX_TAG_BYTES).toString().replace(/\S*$/, '…');
  return (bytes.length > MAX_TAG_BYTES ? Buffer.from(cut) : bytes).toString('base64url');
}
