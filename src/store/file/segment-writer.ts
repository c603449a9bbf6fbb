import { closeSync, existsSync, openSync, writevSync } from 'node:fs';
import { ensureFolder, PRIVATE_FILE } from '../../support/files.ts';
import type { Stream } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import type { StoreLimits } from '../limits.ts';
import { encodeHeader, HEADER_BYTES } from './records.ts';
import { segmentPath, trimMiddle } from './segments.ts';

const RETRY_MS = SECOND;

/** Appends records to a run's segments. What cannot be written becomes a gap, and writing resumes after it. */
export class SegmentWriter {
  /** The position of the next record. */
  position = 0;
  /** Bytes given up since the last write that worked. */
  lostBytes = 0;
  /** The position after the last record that was written whole. */
  written = 0;
  #file: number | undefined;
  #segmentStart = 0;
  #retryAt = 0;
  readonly #folder: string;
  readonly #limits: StoreLimits;
  readonly #onError: (error: unknown) => void;

  constructor(runFolder: string, limits: StoreLimits, onError: (error: unknown) => void) {
    this.#folder = runFolder;
    this.#limits = limits;
    this.#onError = onError;
  }

  append(stream: Stream, time: number, data: Uint8Array): void {
    const length = HEADER_BYTES + data.length;
    const written = performance.now() >= this.#retryAt && this.#write(stream, time, data, length);
    this.lostBytes = written ? 0 : this.lostBytes + data.length;
    this.position += length;
    if (written) this.written = this.position;
  }

  /** Writes to a file that was deleted still succeed, so this has to be asked. */
  isDeleted(): boolean {
    return this.#file !== undefined && !existsSync(segmentPath(this.#folder, this.#segmentStart));
  }

  close(): void {
    const file = this.#file;
    this.#file = undefined;
    try {
      if (file !== undefined) closeSync(file);
    } catch (error) {
      this.#onError(error);
    }
  }

  #write(stream: Stream, time: number, data: Uint8Array, length: number): boolean {
    try {
      if (this.position + length - this.#segmentStart > this.#limits.segmentBytes) this.close();
      this.#file ??= this.#openSegment();
      const written = writevSync(this.#file, [encodeHeader(stream, data.length, time), data]);
      if (written < length)
        throw Object.assign(new Error('no space left for the output'), { code: 'ENOSPC' });
      return true;
    } catch (error) {
      this.close();
      this.#retryAt = performance.now() + RETRY_MS;
      this.#onError(error);
      return false;
    }
  }

  #openSegment(): number {
    const { runBytes, segmentBytes } = this.#limits;
    if (this.position > runBytes - segmentBytes) trimMiddle(this.#folder, runBytes - segmentBytes);
    this.#segmentStart = this.position;
    ensureFolder(this.#folder);
    return openSync(segmentPath(this.#folder, this.position), 'ax', PRIVATE_FILE);
  }
}
