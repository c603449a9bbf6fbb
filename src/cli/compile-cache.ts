import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { removeOlderThan, writeFileAtomic } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { cacheFolder } from '../support/paths.ts';
import { DAY, SECOND } from '../support/time.ts';

// Compiling a bundle is a large part of a start. Node has a cache of its own only from version 22.

const CHECKSUM_BYTES = 32;
/** By then a long-lived process has compiled all that its start needs. */
const SAVE_AFTER_MS = 2 * SECOND;
const KEEP_MS = 30 * DAY;

const checksumOf = (data: Buffer) => createHash('sha256').update(data).digest();

/** Runs a CommonJS bundle, and keeps V8's bytecode. That covers only what ran, so each `use` has its own. */
export function runCached(filename: string, use: string): void {
  const { size, ctimeMs } = statSync(filename);
  const path = join(
    cacheFolder(),
    'compiled',
    shortHash([process.version, filename, size, ctimeMs, use].join(), 16),
  );
  const cachedData = readCache(path);
  const source = `(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) {
    const save = () => {
      process.off('exit', save);
      saveCache(path, script.createCachedData());
    };
    process.on('exit', save);
    setTimeout(save, SAVE_AFTER_MS).unref();
  }
  script.runInThisContext()(require, filename);
}

/** V8 crashes on damaged bytecode, so it gets only what matches its checksum. */
function readCache(path: string): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const data = file.subarray(0, -CHECKSUM_BYTES);
    return checksumOf(data).equals(file.subarray(data.length)) ? data : undefined;
  } catch {
    return undefined;
  }
}

function saveCache(path: string, data: Buffer): void {
  try {
    writeFileAtomic(path, Buffer.concat([data, checksumOf(data)]));
    removeOlderThan(dirname(path), KEEP_MS);
  } catch {
    // The next start is merely slower.
  }
}
