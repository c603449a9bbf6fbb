import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { writeFileAtomic } from './files.ts';

// A cache's file holds the data, the recipe that it was made by, and a checksum of the data.

function trailerOf(data: Uint8Array, recipe: string): Buffer {
  return Buffer.from(`${recipe} ${crc32(data).toString(16).padStart(8, '0')}`);
}

export function writeCacheFile(path: string, recipe: string, data: Uint8Array): void {
  writeFileAtomic(path, Buffer.concat([data, trailerOf(data, recipe)]));
}

/** Undefined when the file is missing, damaged or made by another recipe. */
export function readCacheFile(path: string, recipe: string): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const data = file.subarray(0, -trailerOf(Buffer.alloc(0), recipe).length);
    return trailerOf(data, recipe).equals(file.subarray(data.length)) ? data : undefined;
  } catch {
    return undefined;
  }
}
