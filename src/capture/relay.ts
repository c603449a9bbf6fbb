import { isatty } from 'node:tty';
import { FdWriter } from '../system/fd-writer.ts';
import { handOver, type OnChunk, type OutputSource } from '../system/output-source.ts';

/** How long the output of a process that outlives the command still counts as the command's. */
const STRAGGLER_MS = 100;
const POLL_MS = 2;
/** After the user's terminal has closed, the command can write for this long, so its last words are recorded. */
const HANG_UP_GRACE_MS = 2_000;
/** More than a pipe can hold, so anything beyond was written after the command ended. */
const MAX_DRAIN_BYTES = 2 * 1024 * 1024;

export interface RelayOptions {
  open(onChunk: OnChunk): OutputSource;
  /** The descriptor that the command would have written to without the wrapper. */
  target: number;
  record(data: Uint8Array): void;
  /** Passing `data` on waits for the result. */
  prepare?(data: Uint8Array): Promise<void> | undefined;
  onWriteError(error: unknown): void;
}

/** Passes one output stream on and records it. A slow reader slows the command down, as it always would. */
export class Relay {
  readonly #options: RelayOptions;
  readonly #writer: FdWriter;
  readonly #source: OutputSource;
  #ended = false;

  constructor(options: RelayOptions) {
    const isTerminal = isatty(options.target);
    this.#options = options;
    this.#writer = new FdWriter(options.target, (error) => {
      options.onWriteError(error);
      if (isTerminal) setTimeout(() => this.close(), HANG_UP_GRACE_MS).unref();
      else this.close();
    });
    this.#source = options.open((data) => this.#pass(data));
  }

  /** Records what the command left unread when it ended, without waiting for a slow reader. */
  async drain(): Promise<void> {
    this.#source.stopFlow();
    const deadline = Date.now() + STRAGGLER_MS;
    for (let bytes = 0; bytes < MAX_DRAIN_BYTES && !this.#ended; ) {
      const read = this.#source.readNow();
      if (read === 'ended') {
        this.#ended = true;
      } else if (read !== 'empty') {
        bytes += read.length;
        this.#pass(read);
      } else {
        if (Date.now() >= deadline) return;
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    }
  }

  /** Resolves once all that was recorded has been passed on. */
  flushed(): Promise<void> {
    return this.#writer.flushed();
  }

  /** After `drain`. What the command left in the background can still write to the user. */
  async finish(): Promise<void> {
    await this.flushed();
    if (!this.#ended) handOver(this.#source, this.#options.target);
    this.close();
  }

  /** The command's next write fails, as when its reader has gone. */
  close(): void {
    this.#source.stream.destroy();
  }

  #pass(data: Uint8Array): Promise<void> {
    this.#options.record(data);
    return this.#writer.write(data, this.#options.prepare?.(data));
  }
}
