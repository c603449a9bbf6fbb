import { accessSync, constants, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { errorMessage, UserError } from './errors.ts';
import { statIfPresent, unlessMissing, writeFileAtomic } from './files.ts';
import { encodeTextFile, readTextFile } from './text-file.ts';

/**
 * Replaces the text of a user's file in one step, keeping its encoding, BOM and mode, and any symlink to
 * it. A new file is UTF-8 and gets `newFileMode`, by default for its owner alone.
 */
export function saveTextFile(path: string, text: string, newFileMode?: number): void {
  const { encoding = 'utf8', bom = false } = readTextFile(path) ?? {};
  try {
    const target = linkTarget(path);
    const stats = statIfPresent(target);
    // A rename would replace a file that its owner has made read-only.
    if (stats) accessSync(target, constants.W_OK);
    writeFileAtomic(
      target,
      encodeTextFile({ text, encoding, bom }),
      stats ? stats.mode & 0o777 : newFileMode,
    );
  } catch (error) {
    throw new UserError(
      `${path} cannot be saved (${errorMessage(error)}) and is unchanged. Check its permissions and the disk.`,
    );
  }
}

/** Also follows a link whose target does not exist yet. */
function linkTarget(path: string): string {
  if (!unlessMissing(() => lstatSync(path))?.isSymbolicLink()) return path;
  return linkTarget(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}
