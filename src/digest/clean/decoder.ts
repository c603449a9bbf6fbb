import { isUtf8 } from 'node:buffer';
import { STRAY_BASE } from './legacy-encodings.ts';

const BYTE_ORDER_MARKS: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };
const BEYOND_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/**
 * Bytes to text, the same however they are split: UTF-16 after its byte order mark, else UTF-8,
 * with any byte that is not UTF-8 passed on as a stray byte, for `readLegacy`.
 */
export class Decoder {
  private held: Uint8Array = new Uint8Array();
  private encoding: string | undefined;

  /** What is incomplete at the end of the data is held for the next call, unless there is none. */
  decode(data: Uint8Array, isLast = false): string {
    const bytes = Buffer.concat([this.held, data]);
    if (bytes.length > 1 || (bytes[0] ?? 0xff) < 0xfe)
      this.encoding ??= BYTE_ORDER_MARKS[bytes.toString('hex', 0, 2)] ?? 'utf-8';
    const isPlain = this.encoding === 'utf-8';
    const length = !isPlain ? bytes.length & ~1 : isLast ? bytes.length : completeLength(bytes);
    const whole = bytes.subarray(0, length);
    this.held = Buffer.from(bytes.subarray(length));
    if (isPlain) return isUtf8(whole) ? whole.toString() : decodeMixed(whole);
    return (this.encoding === 'utf-16be' ? whole.swap16() : whole).toString('utf16le');
  }
}

/** The length without a last character that is still incomplete. */
function completeLength(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    // The ones at the top of a first byte count the bytes of its character.
    if ((byte & 0xc0) !== 0x80) return Math.clz32(~byte << 24) > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function decodeMixed(bytes: Buffer): string {
  return bytes.toString('latin1').replace(BEYOND_ASCII, (match) => {
    const sequence = Buffer.from(match, 'latin1');
    return isUtf8(sequence)
      ? sequence.toString()
      : String.fromCharCode(...Array.from(sequence, (byte) => STRAY_BASE + byte));
  });
}
