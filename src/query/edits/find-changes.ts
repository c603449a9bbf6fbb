import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { SECOND } from '../../support/time.ts';
import { DEPENDENCY_FOLDERS, OUTPUT_FOLDERS, SOURCE_DOT_FOLDERS, SOURCE_FOLDERS } from './source-files.ts';
import type { SourceTree } from './tree.ts';

/** Up to this many files are looked at here sooner than `find` has started. */
const SMALL_TREE_FILES = 1_000;
const MAX_FINDS = 4;
const FIND = { maxBuffer: 64 * 1024 * 1024, timeout: 10 * SECOND };

/** The paths that may have changed since a time. In a large tree, `find` sifts them several times faster than Node. */
export async function findChanges(tree: SourceTree, since: number): Promise<string[]> {
  const paths: string[] = [];
  const waiting = ['.'];
  const walk = (limit: number) => {
    while (waiting.length > 0 && paths.length < limit) {
      const folder = waiting.shift() ?? '.';
      for (const path of tree.pathsIn(folder)) paths.push(path);
      waiting.push(...tree.subfolders(folder));
    }
  };
  walk(SMALL_TREE_FILES);
  const found = waiting.length > 0 && process.platform !== 'win32' && (await find(tree.root, waiting, since));
  if (!found) walk(1_000 * SMALL_TREE_FILES);
  return found ? [...paths, ...found] : paths;
}

/** Undefined when `find` is missing or fails. */
async function find(cwd: string, folders: string[], since: number): Promise<string[] | undefined> {
  let scratch: string | undefined;
  try {
    // Only a file's time is understood by every `find`.
    scratch = mkdtempSync(join(tmpdir(), 'devtap-'));
    const marker = join(scratch, 'since');
    writeFileSync(marker, '');
    utimesSync(marker, since / SECOND, since / SECOND);
    const test = ['-type', 'd', '(', ...prunedFolders(), ')', '-prune', '-o', '-cnewer', marker, '-print0'];
    const count = Math.min(availableParallelism(), MAX_FINDS, folders.length);
    const outputs = Array.from({ length: count }, (_, share) => {
      const own = folders.filter((_, index) => index % count === share).map((folder) => `./${folder}`);
      return new Promise<string>((resolve, reject) =>
        execFile('/usr/bin/find', [...own, ...test], { cwd, ...FIND }, (error, text) =>
          error ? reject(error) : resolve(text),
        ),
      );
    });
    const paths = (await Promise.all(outputs)).join('').split('\0');
    return paths.slice(0, -1).map((path) => path.slice('./'.length));
  } catch {
    return undefined;
  } finally {
    if (scratch) rmSync(scratch, { recursive: true, force: true });
  }
}

/** The usual folders in the words of `find`. What git ignores is left out of its results instead. */
function prunedFolders(): string[] {
  const named = (names: string[]) => ['(', ...names.flatMap((name) => ['-o', '-name', name]).slice(1), ')'];
  const outsideSource = SOURCE_FOLDERS.flatMap((name) => ['!', '-path', `*/${name}/*`]);
  return [
    ...named(DEPENDENCY_FOLDERS),
    ...['-o', '-name', '.*', '!', ...named(SOURCE_DOT_FOLDERS)],
    ...['-o', ...named(OUTPUT_FOLDERS), ...outsideSource],
  ];
}
