import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { isMissing, listFolder, remove, statIfPresent } from '../../support/files.ts';
import { sum } from '../../support/values.ts';
import type { StoredChunk } from '../types.ts';
import { decodeRecord, HEADER_BYTES, MAX_DATA_BYTES } from './records.ts';

/** A file of records, named by the position at which it starts. Space between two segments is a gap. */
export interface Segment {
  path: string;
  start: number;
  bytes: number;
  modifiedAt: number;
}

const READ_BYTES = 2 * (MAX_DATA_BYTES + HEADER_BYTES);

export function segmentPath(runFolder: string, start: number): string {
  return join(runFolder, `${start}.out`);
}

export function listSegments(runFolder: string): Segment[] {
  return listFolder(runFolder)
    .filter((name) => /^\d+\.out$/.test(name))
    .flatMap((name) => {
      const path = join(runFolder, name);
      const stats = statIfPresent(path);
      return stats
        ? [{ path, start: Number.parseInt(name, 10), bytes: stats.size, modifiedAt: stats.mtimeMs }]
        : [];
    })
    .sort((a, b) => a.start - b.start);
}

/** Drops the oldest segments but the first and the last until the run fits. Returns the bytes freed. */
export function trimMiddle(runFolder: string, maxBytes: number): number {
  const segments = listSegments(runFolder);
  const excess = sum(segments.map((segment) => segment.bytes)) - maxBytes;
  let freed = 0;
  for (const segment of segments.slice(1, -1)) {
    if (freed >= excess) break;
    remove(segment.path);
    freed += segment.bytes;
  }
  return freed;
}

export async function* readSegments(runFolder: string, from: number, to: number): AsyncIterable<StoredChunk> {
  let position = from;
  for (const segment of listSegments(runFolder)) {
    const start = Math.max(position, segment.start);
    const end = Math.min(to, segment.start + segment.bytes);
    if (start >= end) continue;
    let afterGap = start > position;
    for await (const chunk of readSegment(segment, start, end)) {
      yield afterGap ? { ...chunk, afterGap } : chunk;
      afterGap = false;
      position = chunk.next;
    }
  }
}

/** Stops at a torn record: its writer is still at it, or died, or went on in a new segment. */
async function* readSegment(segment: Segment, from: number, to: number): AsyncIterable<StoredChunk> {
  const file = await open(segment.path).catch((error) =>
    isMissing(error) ? undefined : Promise.reject(error),
  );
  if (!file) return;
  try {
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, to - from));
    for (let position = from; position < to; ) {
      const length = Math.min(buffer.length, to - position);
      const { bytesRead } = await file.read(buffer, 0, length, position - segment.start);
      const bytes = buffer.subarray(0, bytesRead);
      let offset = 0;
      for (let chunk = decodeRecord(bytes, 0); chunk; chunk = decodeRecord(bytes, offset)) {
        offset += HEADER_BYTES + chunk.data.length;
        yield { ...chunk, next: position + offset };
      }
      if (offset === 0) return;
      position += offset;
    }
  } finally {
    await file.close();
  }
}
