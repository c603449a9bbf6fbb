import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';
import { MAX_BODY_BYTES } from '../../../page/protocol.ts';

// Like browsers, these take a stream that stops short for what it holds.
const unzip = () => createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
const brotli = () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });

const DECODERS = new Map<string, () => Transform>([
  ['gzip', unzip],
  ['x-gzip', unzip],
  ['deflate', unzip],
  ['br', brotli],
]);

/** The streams that undo a Content-Encoding. Undefined when one of its steps is unknown. */
export function decodersFor(encoding = ''): Transform[] | undefined {
  const steps = (encoding.toLowerCase().match(/[^\s,]+/g) ?? []).filter((step) => step !== 'identity');
  const makers = steps.reverse().map((step) => DECODERS.get(step));
  return makers.every((make) => make !== undefined) ? makers.map((make) => make()) : undefined;
}

/** An Accept-Encoding without what the proxy could not read. */
export function onlyDecodable(accepted: string): string {
  const kept = accepted.split(/\s*,\s*/).filter((entry) => DECODERS.has(entry.replace(/;.*/, '')));
  return kept.join(', ') || 'identity';
}

/** Decodes little more than a recorded body holds, however far the data would expand. */
export async function decodeStart(data: Buffer, encoding: string | undefined): Promise<Buffer | undefined> {
  const decoders = decodersFor(encoding);
  let start = data;
  for (const decoder of decoders ?? []) {
    const parts: AsyncIterable<Buffer> = decoder.end(start);
    start = Buffer.alloc(0);
    try {
      for await (const part of parts) {
        start = Buffer.concat([start, part]);
        if (start.length > MAX_BODY_BYTES) break;
      }
    } catch {
      return undefined;
    }
  }
  return decoders && start;
}
