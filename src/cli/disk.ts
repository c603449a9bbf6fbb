import { statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { STORE_LIMITS } from '../store/limits.ts';
import { statIfPresent } from '../support/files.ts';

export const LOW_DISK_BYTES = 2 * STORE_LIMITS.runBytes;

/** The space left for a folder, which need not exist yet. Null when the file system does not say. */
export function freeBytes(folder: string): number | null {
  try {
    if (!statIfPresent(folder) && dirname(folder) !== folder) return freeBytes(dirname(folder));
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize;
  } catch {
    return null;
  }
}
