import { closeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { SECOND } from '../../support/time.ts';
import { Companion } from '../../system/companion.ts';
import { jobOf } from '../../system/foreground.ts';
import { sendSignal } from '../../system/send-signal.ts';
import type { Exit } from '../../system/spawn.ts';
import { Keyboard } from '../../system/terminal/keyboard.ts';
import { readsSingleKeys } from '../../system/terminal/modes.ts';
import type { Pty } from '../../system/terminal/pty.ts';
import type { Execution, ExecutionContext } from '../execution.ts';
import { FdWriter } from '../fd-writer.ts';
import { Relay } from '../relay.ts';
import { type Job, startJob } from './job.ts';

const CTRL_C = 0x03;
const ESCAPE = 0x1b;
const FOREGROUND_POLL_MS = 200;
/** After the user's terminal has closed, the command's own stays this long to record its last words. */
const HANG_UP_GRACE_MS = 2 * SECOND;
/** For what a suspended command prints while it leaves the screen. */
const SETTLE_MS = 20;

/** Main screen, plain text, visible cursor, normal keys, and no reports of the mouse, focus or pastes. */
const RESET_SCREEN = '\x1b[?1047l\x1b[m\x1b[?25h\x1b[?1l\x1b>\x1b[?1000;1002;1003;1004;1006;2004l';

/** The command on a pseudo-terminal of its own, to which the wrapper passes the user's keys. */
export class TerminalExecution implements Execution {
  readonly ended: Promise<Exit>;
  readonly #context: ExecutionContext;
  readonly #pty: Pty;
  readonly #terminal: number;
  readonly #job: Job;
  readonly #companion: Companion;
  readonly #output: Relay;
  readonly #input: FdWriter;
  #keyboard: Keyboard | undefined;
  #foregroundPoll: NodeJS.Timeout | undefined;
  #hangUpTimer: NodeJS.Timeout | undefined;
  #endedByWrapper = false;
  #exited = false;

  static async start(context: ExecutionContext, pty: Pty, terminal: number, keyboard: Keyboard) {
    let execution: TerminalExecution | undefined;
    const companion = new Companion(terminal);
    companion.guardTerminal(keyboard.modes.saved, keyboard.modes.raw);
    const job = await startJob(pty, {
      ...context,
      stdin: isatty(0) ? pty.slave : 0,
      // The command may suspend itself before the execution exists.
      async onSuspended() {
        await delay(SETTLE_MS);
        if (execution) await execution.#suspend();
      },
    }).catch((error) => {
      companion.dismiss();
      throw error;
    });
    execution = new TerminalExecution(context, pty, terminal, job, companion);
    execution.#listenTo(keyboard);
    return execution;
  }

  private constructor(context: ExecutionContext, pty: Pty, terminal: number, job: Job, companion: Companion) {
    this.#context = context;
    this.#pty = pty;
    this.#terminal = terminal;
    this.#job = job;
    this.#companion = companion;
    companion.guardCommand(job.pid);
    this.#input = new FdWriter(pty.master, () => {});
    this.#output = new Relay({
      open: (onChunk) => pty.read(onChunk),
      target: 1,
      record: (data) => context.record('terminal', data),
      onWriteError: this.#hangUp,
    });
    process.on('SIGWINCH', this.#resize).on('SIGTSTP', this.#passSuspend);
    this.ended = job.exited.then((exit) => this.#finish(exit));
  }

  get pid(): number {
    return this.#job.pid;
  }

  async pass(signal: NodeJS.Signals): Promise<void> {
    if (signal === 'SIGHUP' && !isatty(this.#terminal)) this.#hangUp();
    else sendSignal((await this.#companion.alsoGot(signal)) ? -this.pid : this.pid, signal);
  }

  async endTree(graceMs: number): Promise<void> {
    this.#endedByWrapper = true;
    const { endCommand } = await import('../end-command.ts');
    await endCommand(this.pid, { graceMs, outputs: this.#exited ? [] : [this.#pty.slave] });
  }

  async isInteractive(): Promise<boolean> {
    // A wrapped shell gives the terminal to jobs of its own.
    return jobOf(this.pid).place === 'background' || readsSingleKeys(this.#pty.path);
  }

  release(): Promise<void> {
    return this.#output.finish();
  }

  #listenTo(keyboard: Keyboard): void {
    this.#keyboard = keyboard;
    keyboard.listen({
      onKeys: (keys) => {
        // The terminal's answers to a program's questions are not the user's doing.
        for (const key of keys[0] === ESCAPE ? [] : keys) {
          if (key === CTRL_C) this.#context.onCtrlC();
          else this.#context.onOtherKey();
        }
        return this.#input.write(keys);
      },
      onHangUp: this.#hangUp,
    });
  }

  #giveTerminalBack(): void {
    clearTimeout(this.#foregroundPoll);
    this.#keyboard?.giveBack();
    this.#keyboard = undefined;
  }

  /** After `bg` the terminal stays the shell's, and no signal tells of a later `fg`. */
  #takeTerminalInForeground(): void {
    if (jobOf(process.pid).place === 'background') {
      this.#foregroundPoll = setTimeout(() => this.#takeTerminalInForeground(), FOREGROUND_POLL_MS);
      return;
    }
    const keyboard = Keyboard.take(this.#terminal);
    if (!keyboard) return;
    this.#companion.guardTerminal(keyboard.modes.saved, keyboard.modes.raw);
    this.#listenTo(keyboard);
    this.#resize();
  }

  /** The command has been suspended, so the wrapper's job follows it. */
  async #suspend(): Promise<void> {
    await this.#output.flushed();
    if (this.#exited) return;
    this.#giveTerminalBack();
    process.off('SIGTSTP', this.#passSuspend);
    // This returns when the shell continues the job.
    sendSignal(0, 'SIGTSTP');
    process.on('SIGTSTP', this.#passSuspend);
    this.#takeTerminalInForeground();
    this.#job.resume();
  }

  readonly #passSuspend = () => sendSignal(-this.pid, 'SIGTSTP');

  readonly #resize = () => this.#pty.followUserSize();

  readonly #hangUp = () => {
    if (this.#hangUpTimer || this.#exited) return;
    this.#context.onHangUp();
    sendSignal(-this.pid, 'SIGHUP');
    this.#hangUpTimer = setTimeout(() => {
      this.#input.abandon();
      this.#output.close();
    }, HANG_UP_GRACE_MS);
  };

  async #finish(exit: Exit): Promise<Exit> {
    this.#exited = true;
    clearTimeout(this.#hangUpTimer);
    process.off('SIGWINCH', this.#resize).off('SIGTSTP', this.#passSuspend);
    this.#keyboard?.stopListening();
    this.#input.abandon();
    closeSync(this.#pty.slave);
    await this.#output.drain();
    await this.#output.flushed();
    if (this.#endedByWrapper && exit.signal && this.#keyboard) {
      await new FdWriter(1, () => {}).write(Buffer.from(RESET_SCREEN));
    }
    this.#giveTerminalBack();
    this.#companion.dismiss();
    return exit;
  }
}
