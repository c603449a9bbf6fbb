import { fstatSync, write, writeSync } from 'node:fs';
import { errorCode } from '../support/errors.ts';
import { windowsConsoleWriter } from './windows/console.ts';

const RETRY_MS = 2;

/**
 * Writes to a file descriptor, in order. Node's own streams would make it non-blocking for every process
 * that shares it, or block the event loop, which must go on serving signals while a slow reader catches up.
 */
export class FdWriter {
  readonly #fd: number;
  readonly #isFile: boolean;
  readonly #onError: (error: unknown) => void;
  readonly #console: ((data: Uint8Array) => Promise<void>) | undefined;
  #written = Promise.resolve();
  #open = true;

  /** After the first error, data is dropped. */
  constructor(fd: number, onError: (error: unknown) => void) {
    this.#fd = fd;
    this.#isFile = fstatSync(fd).isFile();
    this.#onError = onError;
    this.#console = windowsConsoleWriter(fd, this.#writeAll);
  }

  /** `data` must stay as it is until this resolves. It is written no sooner than `ready`. */
  write(data: Uint8Array, ready?: Promise<void>): Promise<void> {
    if (ready) this.#written = this.#written.then(() => ready);
    this.#written = this.#written.then(() => (this.#console ?? this.#writeAll)(data));
    return this.#written;
  }

  flushed(): Promise<void> {
    return this.#written;
  }

  /** Drops what is still waiting. */
  abandon(): void {
    this.#open = false;
  }

  readonly #writeAll = async (data: Uint8Array): Promise<void> => {
    for (let offset = 0; offset < data.length && this.#open; ) {
      try {
        offset += this.#isFile ? writeSync(this.#fd, data, offset) : await this.#writeSome(data, offset);
      } catch (error) {
        if (errorCode(error) === 'EAGAIN') {
          await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        } else {
          this.abandon();
          this.#onError(error);
        }
      }
    }
  };

  #writeSome(data: Uint8Array, offset: number): Promise<number> {
    return new Promise((resolve, reject) => {
      write(this.#fd, data, offset, (error, length) => (error ? reject(error) : resolve(length)));
    });
  }
}
