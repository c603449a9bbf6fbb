import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { readCacheFile, writeCacheFile } from '../support/cache-file.ts';
import { listFolder, removeOlderThan } from '../support/files.ts';
import { cacheFolder } from '../support/paths.ts';
import { DAY, SECOND } from '../support/time.ts';

// Compiling is a large part of a start. Node has a cache of its own only from version 22.

/** By then a long-lived process has compiled all that its start needs. */
const SETTLED_MS = 2 * SECOND;
/** Late enough not to delay a start. */
const READ_CHUNKS_MS = 300;
const KEEP_MS = 30 * DAY;

/** Runs `program.js` of `folder`, and keeps V8's bytecode. That covers only what ran, so each `use` has its own. */
export function runCached(folder: string, program: string, use: string): void {
  const { size, ctimeMs } = statSync(join(folder, `${program}.js`));
  const cache = join(cacheFolder(), 'compiled');
  const modules = new Map<string, { exports: object }>();
  const unloaded = new Map<string, Buffer>();
  const unsaved: (() => void)[] = [];
  const settled = setTimeout(save, SETTLED_MS).unref();

  function load(id: string): object {
    if (!id.startsWith('./')) return require(id);
    const known = modules.get(id);
    if (known) return known.exports;
    const filename = join(folder, id);
    const source = `(function (exports, require, module, __filename, __dirname) {${unloaded.get(id) ?? readFileSync(filename)}\n})`;
    const recipe = [process.version, filename, size, ctimeMs].join();
    const path = join(cache, `${use}-${crc32(recipe)}`);
    // V8 crashes on damaged bytecode, and does not check it.
    const cachedData = readCacheFile(path, recipe);
    const script = new Script(source, { filename, cachedData });
    if (!cachedData || script.cachedDataRejected) {
      unsaved.push(() => writeCacheFile(path, recipe, script.createCachedData()));
      settled.refresh();
    }
    const module = { exports: {} };
    modules.set(id, module);
    unloaded.delete(id);
    script.runInThisContext()(module.exports, load, module, filename, folder);
    return module.exports;
  }

  /** A process may outlive its build, which an upgrade removes. So it reads all its chunks while they are there. */
  function readChunks(): void {
    for (const id of listFolder(folder).map((name) => `./${name}`)) {
      if (id.startsWith(`./${program}-`) && !modules.has(id))
        unloaded.set(id, readFileSync(join(folder, id)));
    }
  }

  function save(): void {
    if (unsaved.length === 0) return;
    for (const write of unsaved.splice(0)) attempt(write);
    attempt(() => removeOlderThan(cache, KEEP_MS));
  }

  setTimeout(attempt, READ_CHUNKS_MS, readChunks).unref();
  process.on('exit', save);
  load(`./${program}.js`);
}

/** For work that the program can do without. */
function attempt(work: () => void): void {
  try {
    work();
  } catch {}
}
