import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { statIfPresent, unlessMissing } from '../../support/files.ts';
import { expandHome } from '../../support/paths.ts';

const MAX_DEPTH = 8;
const ARCHIVE = /\.(gz|bz2|xz|zst|zip)$/i;

export interface FoundLog {
  path: string;
  /** Stays with the file when it is renamed. */
  id: string;
  size: number;
  modifiedAt: number;
}

/** The files that paths, folders or globs name, newest first. */
export async function findLogs(directory: string, patterns: string[]): Promise<FoundLog[]> {
  const paths = await Promise.all(patterns.map((pattern) => expand(directory, pattern)));
  const found = paths.flat().flatMap((path) => {
    // Windows has file ids beyond what a number holds.
    const stats = unlessMissing(() => statSync(path, { bigint: true, throwIfNoEntry: false }));
    if (!stats?.isFile()) return [];
    return [
      { path, id: `${stats.dev}:${stats.ino}`, size: Number(stats.size), modifiedAt: Number(stats.mtimeMs) },
    ];
  });
  return found.sort((a, b) => b.modifiedAt - a.modifiedAt);
}

async function expand(directory: string, written: string): Promise<string[]> {
  const slashed = process.platform === 'win32' ? written.replaceAll('\\', '/') : written;
  const pattern = expandHome(slashed);
  const literal = resolve(directory, pattern);
  const stats = statIfPresent(literal);
  if (stats) return stats.isDirectory() ? glob(literal, '*.log') : [literal];

  const [, base = '', rest] = pattern.match(/^([^*?[{]*\/)?([^/]*[*?[{].*)$/) ?? [];
  const folder = resolve(directory, base);
  return rest && statIfPresent(folder) ? glob(folder, rest) : [];
}

async function glob(cwd: string, pattern: string): Promise<string[]> {
  const options = {
    cwd,
    absolute: true,
    deep: MAX_DEPTH,
    ignore: ['**/node_modules/**'],
    expandDirectories: false,
  };
  const paths = await (await import('tinyglobby')).glob(pattern, { ...options, caseSensitiveMatch: false });
  return paths.filter((path) => !ARCHIVE.test(path));
}
