import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { readCacheFile, writeCacheFile } from '../support/cache-file.ts';
import { removeOlderThan } from '../support/files.ts';
import { cacheFolder } from '../support/paths.ts';
import { DAY, SECOND } from '../support/time.ts';

// Compiling a bundle is a large part of a start. Node has a cache of its own only from version 22.

/** By then a long-lived process has compiled all that its start needs. */
const SAVE_AFTER_MS = 2 * SECOND;
const KEEP_MS = 30 * DAY;

/** Runs a CommonJS bundle, and keeps V8's bytecode. That covers only what ran, so each `use` has its own. */
export function runCached(filename: string, use: string): void {
  const { size, ctimeMs } = statSync(filename);
  const recipe = [process.version, filename, size, ctimeMs].join();
  const path = join(cacheFolder(), 'compiled', `${use}-${crc32(recipe)}`);
  // V8 crashes on damaged bytecode, and does not check it.
  const cachedData = readCacheFile(path, recipe);
  const source = `(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) {
    const save = () => {
      process.off('exit', save);
      try {
        writeCacheFile(path, recipe, script.createCachedData());
        removeOlderThan(dirname(path), KEEP_MS);
      } catch {
        // The next start is merely slower.
      }
    };
    process.on('exit', save);
    setTimeout(save, SAVE_AFTER_MS).unref();
  }
  script.runInThisContext()(require, filename);
}
