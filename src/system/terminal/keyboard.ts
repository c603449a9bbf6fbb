import { ReadStream } from 'node:tty';
import { type Modes, makeRaw, restoreModes } from './modes.ts';

export interface KeyboardEvents {
  /** More keys are read once the result resolves. */
  onKeys(keys: Buffer): Promise<void>;
  onHangUp(): void;
}

/** The user's terminal while the wrapper holds it: raw, with every key read. */
export class Keyboard {
  readonly modes: Modes;
  readonly #terminal: number;
  #stream: ReadStream | undefined;

  /** Undefined when the terminal's modes cannot be set. */
  static take(terminal: number, copyModesTo?: number): Keyboard | undefined {
    const modes = makeRaw(terminal, copyModesTo);
    return modes && new Keyboard(terminal, modes);
  }

  private constructor(terminal: number, modes: Modes) {
    this.#terminal = terminal;
    this.modes = modes;
  }

  listen({ onKeys, onHangUp }: KeyboardEvents): void {
    try {
      const stream = new ReadStream(this.#terminal).on('error', onHangUp).on('end', onHangUp);
      stream.on('data', (keys: Buffer) => {
        stream.pause();
        onKeys(keys).then(() => stream.resume());
      });
      this.#stream = stream;
    } catch {
      onHangUp();
    }
  }

  /** What is typed from now on is left for the shell. */
  stopListening(): void {
    this.#stream?.destroy();
  }

  giveBack(): void {
    this.stopListening();
    restoreModes(this.#terminal, this.modes);
  }
}
