import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { STRAY_BASE } from './legacy-encodings.ts';

const NOTHING = Buffer.alloc(0);
const BEYOND_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/**
 * Bytes to text, the same however they are split: UTF-16 after its byte order mark, else UTF-8,
 * with any byte that is not UTF-8 passed on as a stray byte, for `readLegacy`.
 */
export class Decoder {
  private held: Uint8Array = NOTHING;
  private started = false;
  private utf16: 'utf-16le' | 'utf-16be' | undefined;

  decode(data: Uint8Array): string {
    const bytes = Buffer.concat([this.held, data]);
    if (!this.started) {
      if (bytes.length < 2 && (bytes[0] ?? 0xff) >= 0xfe) return this.hold(bytes, 0);
      this.started = true;
      if (bytes[0] === 0xff && bytes[1] === 0xfe) this.utf16 = 'utf-16le';
      if (bytes[0] === 0xfe && bytes[1] === 0xff) this.utf16 = 'utf-16be';
    }
    if (!this.utf16) return this.hold(bytes, completeLength(bytes));
    const even = bytes.length & ~1;
    const isHalfPair = ((bytes[even - (this.utf16 === 'utf-16le' ? 1 : 2)] ?? 0) & 0xfc) === 0xd8;
    return this.hold(bytes, isHalfPair ? even - 2 : even);
  }

  end(): string {
    return this.hold(Buffer.from(this.held), this.held.length);
  }

  /** Decodes up to `length` and keeps the rest for the next call. */
  private hold(bytes: Buffer, length: number): string {
    this.held = length < bytes.length ? Buffer.from(bytes.subarray(length)) : NOTHING;
    const whole = bytes.subarray(0, length);
    if (this.utf16) return new TextDecoder(this.utf16).decode(whole);
    return isUtf8(whole) ? whole.toString() : decodeMixed(whole);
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
