import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { detectEncoding } from '../../support/text-file.ts';

const READ_BYTES = 256 * 1024;
const LAST_READ_BYTES = 64;
const UTF8_BOM = Buffer.from('\uFEFF');

/** A log file, held open so that what is written to it after a rotation is still read. */
export class FollowedFile {
  position: number;
  /** When it last had something new. */
  grewAt = performance.now();
  readonly #fd: number;
  /** The bytes before `position`. If they change, the file was emptied and has grown back. */
  #lastRead: Buffer;
  /** Null for a file that is not UTF-16. */
  #decoder: TextDecoder | null | undefined;

  constructor(path: string, position: number) {
    this.#fd = openSync(path, 'r');
    this.position = position;
    this.#lastRead = this.#readAt(
      Math.max(0, position - LAST_READ_BYTES),
      Math.min(position, LAST_READ_BYTES),
    );
  }

  /** Some of what is new, as UTF-8 if the file is UTF-16. Undefined when there is nothing. */
  read(): Buffer | undefined {
    const { size } = fstatSync(this.#fd);
    const length = this.#lastRead.length;
    if (size < this.position || !this.#readAt(this.position - length, length).equals(this.#lastRead))
      this.#rewind();
    // Two bytes tell the encoding.
    if (size <= this.position || size < 2) return undefined;

    const start = this.position;
    const data = this.#readAt(start, Math.min(size - start, READ_BYTES));
    this.position += data.length;
    this.#lastRead = Buffer.concat([this.#lastRead, data.subarray(-LAST_READ_BYTES)]).subarray(
      -LAST_READ_BYTES,
    );
    this.grewAt = performance.now();
    return this.#decode(data, start);
  }

  close(): void {
    closeSync(this.#fd);
  }

  #rewind(): void {
    this.position = 0;
    this.#lastRead = Buffer.alloc(0);
    this.#decoder = undefined;
  }

  #decode(data: Buffer, start: number): Buffer {
    if (this.#decoder === undefined) {
      const head = this.#readAt(0, 2);
      const encoding = head.some(Boolean) ? detectEncoding(head) : 'utf8';
      this.#decoder =
        encoding === 'utf8' ? null : new TextDecoder(encoding === 'utf16le' ? 'utf-16le' : 'utf-16be');
    }
    if (this.#decoder) return Buffer.from(this.#decoder.decode(data, { stream: true }));
    if (start === 0 && data.subarray(0, UTF8_BOM.length).equals(UTF8_BOM))
      return data.subarray(UTF8_BOM.length);
    // A writer that keeps its offset through a truncation leaves a hole of zeros before its next line.
    const firstText = data.findIndex(Boolean);
    return data.subarray(firstText < 0 ? data.length : firstText);
  }

  #readAt(position: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(this.#fd, buffer, 0, length, position));
  }
}
