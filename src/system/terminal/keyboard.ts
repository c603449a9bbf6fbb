import { uptimeMs } from '../clock.ts';
import { pidExists } from '../process-identity.ts';
import type { RunScript } from '../shell.ts';
import { KeyRelay } from './key-relay.ts';
import { ModeMirror } from './mode-mirror.ts';
import { modesTurnedOff, USERS_TERMINAL } from './modes.ts';
import type { Pty } from './pty.ts';
import { findReaders, hasWaitingReader } from './readers.ts';

// Nothing tells of a change of modes, so they are looked at after output. Each look costs a process.
/** After an unfinished line, which may be a prompt. */
const LOOK_SOON_MS = 30;
/** Once the command has fallen silent. */
const LOOK_LATER_MS = 500;
const NEWLINE = 0x0a;
/** The alternate screen, the keypad and a cleared screen. What follows them is drawn for the new modes. */
const FULL_SCREEN = ['\x1b[?1049h', '\x1b[?1h', '\x1b[2J', '\x1b[H\x1b[J'];

/**
 * The user's keys, while a command's output goes to a pseudo-terminal. They are left alone, unless the command
 * treats its output as the keyboard too, by setting modes on it or reading from it.
 */
export class Keyboard {
  readonly #pty: Pty;
  readonly #run: RunScript;
  readonly #mirror: ModeMirror;
  readonly #relay: KeyRelay;
  #root: number | undefined;
  #readers: number[] = [];
  /** Changes of modes take turns. */
  #queue = Promise.resolve();
  #soon: NodeJS.Timeout | undefined;
  #later: NodeJS.Timeout | undefined;
  #closed = false;
  #isWaitingForKeys = false;
  #waitedUntil = Number.NEGATIVE_INFINITY;

  constructor(pty: Pty, run: RunScript) {
    this.#pty = pty;
    this.#run = run;
    this.#mirror = new ModeMirror(run, pty.path);
    this.#relay = new KeyRelay(pty.master);
  }

  /** Follows what the process tree of `root` does with the pseudo-terminal. */
  watch(root: number): void {
    this.#root = root;
    this.#later = setTimeout(() => this.#lookWhileQuiet(), LOOK_LATER_MS);
  }

  /** Passes on every key as it is typed. */
  giveAll(): void {
    this.#inTurn(() => this.#mirror.apply('raw -echo -iexten'));
    this.#relay.start(() => this.#mirror.isActive);
  }

  /** Call it before showing `output`, and wait for the result if there is one. */
  prepareFor(output: Uint8Array): Promise<void> | undefined {
    if (this.#isWaitingForKeys) this.#waitedUntil = uptimeMs();
    this.#isWaitingForKeys = false;
    // After `giveAll`, a prompt must not show before the terminal is raw, or what is typed is echoed twice.
    if (this.#root === undefined) return this.#queue;
    if (this.#closed) return this.#mirror.isActive ? this.#look() : undefined;
    this.#later?.refresh();
    const bytes = Buffer.from(output.buffer, output.byteOffset, output.length);
    if (this.#mirror.isActive || FULL_SCREEN.some((sequence) => bytes.includes(sequence)))
      return this.#look();
    if (bytes.at(-1) !== NEWLINE) this.#lookSoon();
    return undefined;
  }

  /** How long ago the command last sat silent in modes that make Ctrl-C an ordinary key. */
  msSinceWaitingForKeys(): number {
    return this.#isWaitingForKeys ? 0 : uptimeMs() - this.#waitedUntil;
  }

  /** At Ctrl-Z, when the shell may take the terminal at any moment. Keys flow again if the command runs on. */
  pause(): void {
    this.#relay.pause();
    this.#later?.refresh();
  }

  /** Puts back any modes that were set here. They follow the command again at its next output. */
  giveBack(): Promise<void> {
    return this.#inTurn(async () => {
      this.#relay.pause();
      await this.#mirror.undo();
    });
  }

  /** Once the command has ended. What is typed from now on is left for the shell. */
  close(): void {
    this.#closed = true;
    clearTimeout(this.#soon);
    clearTimeout(this.#later);
    this.#relay.close();
  }

  /** A progress bar never finishes its line, so the look is put off for as long as it draws. */
  #lookSoon(): void {
    this.#soon = this.#soon?.refresh() ?? setTimeout(() => this.#look(), LOOK_SOON_MS);
  }

  async #lookWhileQuiet(): Promise<void> {
    this.#look();
    const off = await modesTurnedOff(this.#run, USERS_TERMINAL);
    // `docker run -it`, ssh and sudo turn output processing off too. They are raw for as long as they work.
    const isRelaying = off.includes('opost') || off.includes('onlcr');
    if (!this.#closed) this.#isWaitingForKeys = off.includes('isig') && !isRelaying;
  }

  #look(): Promise<void> {
    const { path } = this.#pty;
    return this.#inTurn(async () => {
      if (await this.#mirror.update()) {
        this.#readers = this.#mirror.isActive ? await findReaders(path, this.#root ?? 0) : [];
      }
      if (this.#closed || !(this.#mirror.isActive || hasWaitingReader(path))) return this.#relay.pause();
      this.#relay.start(() => this.#readers.some(pidExists) || hasWaitingReader(path));
    });
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    // A fault here must not stop the command's output.
    this.#queue = this.#queue.then(work).catch(() => {});
    return this.#queue;
  }
}
