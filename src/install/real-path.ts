import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { errorMessage, UserError } from '../support/errors.ts';
import { unlessMissing } from '../support/files.ts';

/** One name for a file, whether or not it exists yet: CLAUDE.md is often a link to AGENTS.md. */
export function realPath(path: string): string {
  let real: string | undefined;
  try {
    real = unlessMissing(() => realpathSync.native(path));
  } catch (error) {
    throw new UserError(
      `${path} cannot be reached (${errorMessage(error)}). Check the path and its permissions.`,
    );
  }
  if (real !== undefined || dirname(path) === path) return real ?? path;
  const folder = realPath(dirname(path));
  const isLink = unlessMissing(() => lstatSync(path))?.isSymbolicLink();
  return isLink ? realPath(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
}
