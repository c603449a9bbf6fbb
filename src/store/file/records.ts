import type { Chunk, Stream } from '../../support/run.ts';

// A record is a marker byte, the stream's index, the data's length (uint32), the time (float64), then
// the data. Numbers are little-endian.
export const HEADER_BYTES = 14;
export const MAX_DATA_BYTES = 256 * 1024;

const MARKER = 0xd7;
/** The greatest time that a `Date` can hold. */
const LATEST_TIME = 8.64e15;
const STREAMS: readonly Stream[] = ['stdout', 'stderr', 'terminal'];

export function encodeHeader(stream: Stream, length: number, time: number): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header[0] = MARKER;
  header[1] = STREAMS.indexOf(stream);
  header.writeUInt32LE(length, 2);
  header.writeDoubleLE(time, 6);
  return header;
}

/** `partial` is a sound start of a record, whose rest is not in `bytes`. */
export function decodeRecord(bytes: Buffer, offset: number): Chunk | 'partial' | 'damaged' {
  const dataStart = offset + HEADER_BYTES;
  if (offset < bytes.length && bytes[offset] !== MARKER) return 'damaged';
  if (dataStart > bytes.length) return 'partial';
  const stream = STREAMS[bytes.readUInt8(offset + 1)];
  const length = bytes.readUInt32LE(offset + 2);
  const time = bytes.readDoubleLE(offset + 6);
  if (!stream || length > MAX_DATA_BYTES || !(time >= 0 && time < LATEST_TIME)) return 'damaged';
  if (dataStart + length > bytes.length) return 'partial';
  return { stream, time, data: bytes.subarray(dataStart, dataStart + length) };
}

/** Where to try again after damage at `offset`. Text does not pass for a header, whose length has zero bytes. */
export function nextMarker(bytes: Buffer, offset: number): number {
  const found = bytes.indexOf(MARKER, offset + 1);
  return found < 0 ? bytes.length : found;
}
