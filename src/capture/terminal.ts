import { closeSync, openSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { SECOND } from '../support/time.ts';
import type { Companion } from '../system/companion.ts';
import { FdWriter } from '../system/fd-writer.ts';
import { isSuspended } from '../system/foreground.ts';
import { sendSignal } from '../system/send-signal.ts';
import { type Exit, type RunningChild, spawnCommand } from '../system/spawn.ts';
import { isInteractiveShell } from '../system/terminal/interactive-shell.ts';
import { Keyboard } from '../system/terminal/keyboard.ts';
import { USERS_TERMINAL } from '../system/terminal/modes.ts';
import { Pty } from '../system/terminal/pty.ts';
import { restoreAfterCommand } from '../system/terminal/restore.ts';
import type { Output } from './outputs.ts';

/** For what a suspended command, or a pager that it started, prints while it leaves the screen. */
const SETTLE_MS = 30;
/** A command that ends this soon after it waited for keys was ended by one. */
const QUIT_WITHIN_MS = SECOND;
const INTERRUPTED = 130;

/** Main screen, plain text, visible cursor, normal keys, and no reports of the mouse, focus or pastes. */
const RESET_SCREEN = '\x1b[?1047l\x1b[m\x1b[?25h\x1b[?1l\x1b>\x1b[?1000;1002;1003;1004;1006;2004l';

/** The pseudo-terminal that takes a command's output, so that it keeps its colours and its progress bars. */
export class CommandTerminal {
  readonly output: Output;
  /** A shell does job control of its own, for which the pseudo-terminal has to be its whole terminal. */
  readonly isOwnSession: boolean;
  readonly #pty: Pty;
  readonly #companion: Companion;
  readonly #keyboard: Keyboard;
  readonly #savedModes: string;
  #pid = 0;
  #flushed = async () => {};
  #suspending = false;

  /** Undefined when there is no pseudo-terminal to be had. */
  static async open(companion: Companion, command: readonly string[]): Promise<CommandTerminal | undefined> {
    const saving = companion.run(`stty -g ${USERS_TERMINAL}`);
    const pty = Pty.open();
    if (!pty) return undefined;
    const isOwnSession = isInteractiveShell(command);
    // Otherwise both terminals would turn each line feed into CR LF.
    await companion.run(`stty ${isOwnSession ? await saving : '-opost'} <${pty.path}`);
    return new CommandTerminal(pty, companion, await saving, isOwnSession);
  }

  private constructor(pty: Pty, companion: Companion, savedModes: string, isOwnSession: boolean) {
    this.#pty = pty;
    this.#companion = companion;
    this.#savedModes = savedModes;
    this.isOwnSession = isOwnSession;
    this.#keyboard = new Keyboard(pty, companion.run);
    if (savedModes) companion.guardTerminal(savedModes);
    this.output = {
      stream: 'terminal',
      target: 1,
      stdio: pty.slave,
      read: (onChunk) => pty.read(onChunk),
      discard: () => closeSync(pty.master),
    };
  }

  /** For a shell to run before the command. A session leader takes the first terminal that it opens for its own. */
  get preparation(): string[] {
    return this.isOwnSession ? [`exec <>${this.#pty.path}`] : [];
  }

  spawn(
    command: readonly string[],
    stdio: (number | 'inherit' | 'ignore' | 'pipe')[],
  ): Promise<RunningChild> {
    const nothing = openSync('/dev/null', 'r');
    const options = { detached: this.isOwnSession, stdio: this.#pty.hideMaster(stdio, nothing) };
    return spawnCommand(command, options).finally(() => closeSync(nothing));
  }

  /** From now on the window's size, the keys and job control follow the command. */
  follow(pid: number, flushed: () => Promise<void>): void {
    this.#pid = pid;
    this.#flushed = flushed;
    if (this.isOwnSession) this.#keyboard.giveAll();
    else this.#keyboard.watch(pid);
    for (const [signal, listener] of this.#listeners()) process.on(signal, listener);
    this.#followSuspension();
  }

  stopFollowing(): void {
    for (const [signal, listener] of this.#listeners()) process.off(signal, listener);
    this.#keyboard.close();
  }

  readonly prepareFor = (output: Uint8Array) => this.#keyboard.prepareFor(output);

  wasEndedByKey({ code, signal }: Exit): boolean {
    if (signal === 'SIGINT' || code === INTERRUPTED) return true;
    // Jest's watch mode exits with 0 however its tests went, which must not read as a pass.
    return code === 0 && this.#keyboard.msSinceWaitingForKeys() < QUIT_WITHIN_MS;
  }

  async restore({ wasKilled, byWrapper }: { wasKilled: boolean; byWrapper: boolean }): Promise<void> {
    if (wasKilled && byWrapper) await new FdWriter(1, () => {}).write(Buffer.from(RESET_SCREEN));
    await this.#keyboard.giveBack();
    if (this.#savedModes) await restoreAfterCommand(this.#companion.run, this.#savedModes, wasKilled);
  }

  #listeners(): [NodeJS.Signals, () => void][] {
    if (this.isOwnSession) return [['SIGWINCH', this.#resize]];
    return [
      ['SIGWINCH', this.#resize],
      // A job in the background is not told of a change of size.
      ['SIGCONT', this.#resize],
      ['SIGTSTP', this.#passSuspend],
      ['SIGCHLD', this.#followSuspension],
    ];
  }

  readonly #resize = () => {
    // The job had its first notice from the user's terminal, before this one's size was right.
    if (this.#pty.followUserSize() && !this.isOwnSession) sendSignal(0, 'SIGWINCH');
  };

  /** The wrapper does not stop at Ctrl-Z: the command may ignore it, or have a screen to put back first. */
  readonly #passSuspend = async () => {
    this.#keyboard.pause();
    if (!(await this.#companion.alsoGot('SIGTSTP'))) sendSignal(this.#pid, 'SIGTSTP');
  };

  /** The user's shell waits for the wrapper, which therefore has to stop when the command has. */
  readonly #followSuspension = async () => {
    const hasStopped = () => isSuspended(this.#pid, this.#companion.run);
    if (!(await hasStopped()) || this.#suspending) return;
    this.#suspending = true;
    await delay(SETTLE_MS);
    await this.#flushed();
    await this.#keyboard.giveBack();
    if (await hasStopped()) {
      process.off('SIGTSTP', this.#passSuspend);
      // This returns when the shell continues the job.
      sendSignal(process.pid, 'SIGTSTP');
      process.on('SIGTSTP', this.#passSuspend);
    }
    this.#suspending = false;
  };
}
