import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { STRAY_BASE } from './legacy-encodings.ts';

const NOTHING = Buffer.alloc(0);

/**
 * Bytes to text, the same however they are split: UTF-16 after its byte order mark, else UTF-8,
 * with any byte that is not UTF-8 passed on as a stray byte, for `readLegacy`.
 */
export class Decoder {
  private held: Uint8Array = NOTHING;
  private started = false;
  private utf16: 'utf-16le' | 'utf-16be' | undefined;

  decode(data: Uint8Array): string {
    const bytes =
      this.held.length > 0
        ? Buffer.concat([this.held, data])
        : Buffer.from(data.buffer, data.byteOffset, data.byteLength);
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

function sequenceLength(lead: number): number {
  if (lead < 0xc2 || lead > 0xf4) return 1;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** The length without a last character that is still incomplete. */
function completeLength(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if ((byte & 0xc0) !== 0x80) return sequenceLength(byte) > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function decodeMixed(bytes: Buffer): string {
  const units = new Uint16Array(bytes.length);
  let count = 0;
  for (let index = 0; index < bytes.length; ) {
    const byte = bytes[index] ?? 0;
    const length = sequenceLength(byte);
    const point = length > 1 ? codePointAt(bytes, index, length) : undefined;
    if (point === undefined) {
      units[count++] = byte >= 0x80 ? STRAY_BASE + byte : byte;
    } else if (point > 0xffff) {
      units[count++] = 0xd7c0 + (point >> 10);
      units[count++] = 0xdc00 + (point & 0x3ff);
    } else units[count++] = point;
    index += point === undefined ? 1 : length;
  }
  return Buffer.from(units.buffer, 0, count * 2).toString('utf16le');
}

function codePointAt(bytes: Buffer, index: number, length: number): number | undefined {
  let point = (bytes[index] ?? 0) & (0x7f >> length);
  for (let offset = 1; offset < length; offset++) {
    const byte = bytes[index + offset] ?? 0;
    if ((byte & 0xc0) !== 0x80) return undefined;
    point = (point << 6) | (byte & 0x3f);
  }
  const overlong = point < (length === 4 ? 0x10000 : length === 3 ? 0x800 : 0x80);
  return overlong || point > 0x10ffff || (point >= 0xd800 && point < 0xe000) ? undefined : point;
}
