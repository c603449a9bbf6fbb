import type { Chunk, Stream } from '../../support/run.ts';

// A record is a marker byte, the stream's index, the data's length (uint32), the time (float64), then
// the data. Numbers are little-endian.
export const HEADER_BYTES = 14;
export const MAX_DATA_BYTES = 256 * 1024;

const MARKER = 0xd7;
const STREAMS: readonly Stream[] = ['stdout', 'stderr', 'terminal'];

export function encodeHeader(stream: Stream, length: number, time: number): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header[0] = MARKER;
  header[1] = STREAMS.indexOf(stream);
  header.writeUInt32LE(length, 2);
  header.writeDoubleLE(time, 6);
  return header;
}

/** Undefined when the bytes at `offset` are not a whole record. */
export function decodeRecord(bytes: Buffer, offset: number): Chunk | undefined {
  const dataStart = offset + HEADER_BYTES;
  if (dataStart > bytes.length || bytes[offset] !== MARKER) return undefined;
  const stream = STREAMS[bytes.readUInt8(offset + 1)];
  const dataEnd = dataStart + bytes.readUInt32LE(offset + 2);
  if (!stream || dataEnd > bytes.length) return undefined;
  return { stream, time: bytes.readDoubleLE(offset + 6), data: bytes.subarray(dataStart, dataEnd) };
}
