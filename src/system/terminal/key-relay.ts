import { closeSync, constants, openSync, readSync } from 'node:fs';
import { FdWriter } from '../fd-writer.ts';
import { isInForeground } from '../foreground.ts';

const POLL_MS = 10;
const CTRL_D = Buffer.from([0x04]);

/**
 * Passes the user's keys to a pseudo-terminal. It takes them only while somebody there wants them, so that all
 * other keys stay where they are: for the command's own input, or for the shell afterwards.
 */
export class KeyRelay {
  readonly #writer: FdWriter;
  #timer: NodeJS.Timeout | undefined;
  #terminal: number | undefined;

  constructor(master: number) {
    this.#writer = new FdWriter(master, () => {});
  }

  /** A read from the background would suspend the whole job, before the command has put its screen back. */
  start(isWanted: () => boolean): void {
    if (this.#terminal !== undefined || !isInForeground()) return;
    try {
      const terminal = openSync('/dev/tty', constants.O_RDONLY | constants.O_NONBLOCK);
      this.#terminal = terminal;
      this.#timer = setInterval(() => isWanted() && this.#pass(terminal), POLL_MS);
    } catch {
      // There is no controlling terminal, and so there are no keys.
    }
  }

  pause(): void {
    clearInterval(this.#timer);
    if (this.#terminal !== undefined) closeSync(this.#terminal);
    this.#terminal = undefined;
  }

  close(): void {
    this.pause();
    this.#writer.abandon();
  }

  #pass(terminal: number): void {
    // Only on Linux is this cheap enough to ask each time. Elsewhere, the caller pauses at Ctrl-Z.
    if (process.platform === 'linux' && !isInForeground()) return;
    const keys = Buffer.allocUnsafe(4_096);
    try {
      const length = readSync(terminal, keys);
      this.#writer.write(length > 0 ? keys.subarray(0, length) : CTRL_D);
    } catch {
      // Nothing has been typed.
    }
  }
}
