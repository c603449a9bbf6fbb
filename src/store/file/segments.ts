import { promises } from 'node:fs';
import { join } from 'node:path';
import { isMissing, isUnreadableFile, listFolder, remove, statIfPresent } from '../../support/files.ts';
import { sum } from '../../support/values.ts';
import type { StoredChunk } from '../types.ts';
import { decodeRecord, HEADER_BYTES, MAX_DATA_BYTES, nextMarker } from './records.ts';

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

/**
 * Damage is passed over, and the chunk after it is marked as after a gap. In a range that `isComplete`,
 * a torn last record is damage too; otherwise its writer may still be at it.
 */
export async function* readSegments(
  runFolder: string,
  { from, to, isComplete }: { from: number; to: number; isComplete: boolean },
  onDamage: () => void,
): AsyncIterable<StoredChunk> {
  let position = from;
  for (const segment of listSegments(runFolder)) {
    const start = Math.max(position, segment.start);
    const end = Math.min(to, segment.start + segment.bytes);
    if (start >= end) continue;
    for await (const chunk of readSegment(segment, start, end, onDamage)) {
      const follows = chunk.next - chunk.data.length - HEADER_BYTES === position;
      position = chunk.next;
      yield follows ? chunk : { ...chunk, afterGap: true };
    }
  }
  if (isComplete && position < to) onDamage();
}

/** Stops at a torn record: its writer is still at it, or died, or went on in a new segment. */
async function* readSegment(
  segment: Segment,
  from: number,
  to: number,
  onDamage: () => void,
): AsyncIterable<StoredChunk> {
  let file: promises.FileHandle | undefined;
  try {
    file = await promises.open(segment.path);
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, to - from));
    for (let position = from; position < to; ) {
      const length = Math.min(buffer.length, to - position);
      const { bytesRead } = await file.read(buffer, 0, length, position - segment.start);
      const bytes = buffer.subarray(0, bytesRead);
      let offset = 0;
      for (let record = decodeRecord(bytes, 0); record !== 'partial'; record = decodeRecord(bytes, offset)) {
        if (record === 'damaged') {
          onDamage();
          offset = nextMarker(bytes, offset);
        } else {
          offset += HEADER_BYTES + record.data.length;
          yield { ...record, next: position + offset };
        }
      }
      if (offset === 0) return;
      position += offset;
    }
  } catch (error) {
    if (isUnreadableFile(error)) onDamage();
    else if (!isMissing(error)) throw error;
  } finally {
    await file?.close();
  }
}
