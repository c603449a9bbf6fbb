import { isatty } from 'node:tty';
import { errorCode, errorMessage } from '../support/errors.ts';
import type { RunEnd, Stream } from '../support/run.ts';
import { SECOND } from '../support/time.ts';
import { uptimeMs } from '../system/clock.ts';
import { sendSignal } from '../system/send-signal.ts';
import { shellStatus } from '../system/signals.ts';
import { type Exit, StartError, startErrorBehindEnv } from '../system/spawn.ts';
import type { ControlReply } from './control-protocol.ts';
import { Execution, type Invocation } from './execution.ts';
import { notify } from './notify.ts';
import type { Recording } from './recorder.ts';

const STOP_GRACE_MS = 5 * SECOND;
/** A second Ctrl-C this soon after the first forces the stop. */
const INSIST_MS = 10 * SECOND;
/** Many commands have a quick exit of their own for a second Ctrl-C. */
const FORCE_AFTER_MS = 500;
/** A command that goes on for longer than this after Ctrl-C was not ended by it. */
const SHUTDOWN_MS = 60 * SECOND;

export interface CommandEnd {
  /** As a shell shows it. */
  exitCode: number;
  signal: NodeJS.Signals | null;
}

/** One run of the wrapped command: it starts the command, and decides what its end means. */
export class WrappedRun {
  /** Resolves once the end is stored. */
  readonly ended: Promise<CommandEnd>;
  readonly #recording: Recording;
  readonly #invocation: Invocation;
  readonly #execution: Promise<Execution | undefined>;
  #startError: StartError | undefined;
  #stopping: Promise<string | undefined> | undefined;
  #wasAskedToEnd = false;
  #interruptedAt = Number.NEGATIVE_INFINITY;
  #output: 'open' | 'closed' | 'failed' = 'open';
  #started = false;
  #over = false;

  constructor(invocation: Invocation, recording: Recording) {
    this.#recording = recording;
    this.#invocation = invocation;
    this.#execution = Execution.start(invocation, {
      onOutput: (stream, data) => recording.write(stream, data),
      onWriteError: (error, stream) => this.#onWriteError(error, stream),
    }).catch((error) => this.#onStartError(error));
    this.ended = this.#finish();
  }

  get isOver(): boolean {
    return this.#over;
  }

  async status(): Promise<ControlReply> {
    const pid = (await this.#execution)?.pid;
    return this.#startError ? { error: this.#startError.message } : { pid, runId: this.#recording.id };
  }

  async pass(signal: NodeJS.Signals): Promise<void> {
    if (signal === 'SIGINT') this.#interrupt();
    this.#wasAskedToEnd ||= signal === 'SIGTERM' || (signal === 'SIGHUP' && !this.#invocation.ignoresHangUp);
    const cameBeforeStart = !this.#started;
    const execution = await this.#execution;
    if (!execution || this.#over) return;
    if (cameBeforeStart) sendSignal(execution.pid, signal);
    else await execution.pass(signal);
  }

  /** Ends the command and all that it started. If that fails, it tells the user and gives the same words. */
  stop(graceMs = STOP_GRACE_MS): Promise<string | undefined> {
    this.#wasAskedToEnd = true;
    this.#stopping = this.#endTree(graceMs).then(
      () => undefined,
      (error) => {
        const message = `The command could not be stopped: ${errorMessage(error)}`;
        this.#wasAskedToEnd = this.#over;
        notify(message);
        return message;
      },
    );
    return this.#stopping;
  }

  /** Waits until the output has been passed on, and gives the wrapper's exit code. */
  async release(): Promise<number> {
    const { exitCode, signal } = await this.ended;
    await (await this.#execution)?.release();
    // A shell would say "Segmentation fault" or "Killed", but it sees only the wrapper's exit code.
    const isNews = signal && !this.#stopping && !['SIGINT', 'SIGPIPE'].includes(signal);
    if (isNews && isatty(2)) notify(`${this.#invocation.command[0]} died of ${signal}.`);
    // Without the wrapper, the command would have seen the failed write itself.
    return exitCode === 0 && this.#output === 'failed' ? 1 : exitCode;
  }

  async #endTree(graceMs: number): Promise<void> {
    const execution = await this.#execution;
    const survivors = (this.#over ? undefined : await execution?.endTree(graceMs)) ?? [];
    if (survivors.length > 0) throw new Error(`process ${survivors.join(', ')} is still running.`);
  }

  async #interrupt(): Promise<void> {
    const insists = uptimeMs() - this.#interruptedAt < INSIST_MS;
    this.#interruptedAt = uptimeMs();
    const execution = await this.#execution;
    if (!insists || (await execution?.isInteractive())) return;
    // A prompt whose work the key has cancelled is back by then.
    setTimeout(async () => (await execution?.isInteractive()) || this.#over || this.stop(0), FORCE_AFTER_MS);
  }

  #onStartError(error: unknown): undefined {
    if (!(error instanceof StartError)) throw error;
    notify(error.message);
    this.#recording.write('stderr', Buffer.from(`${error.message}\n`));
    this.#startError = error;
  }

  #onWriteError(error: unknown, stream: Stream): void {
    const readerIsGone = ['EPIPE', 'ECONNRESET', 'EIO', 'EOF'].includes(errorCode(error) ?? '');
    if (!readerIsGone) notify(`The command's output cannot be written: ${errorMessage(error)}`);
    this.#output = readerIsGone ? 'closed' : 'failed';
    // The user has closed the window.
    this.#wasAskedToEnd ||= readerIsGone && stream === 'terminal';
  }

  async #finish(): Promise<CommandEnd> {
    const execution = await this.#execution;
    this.#started = true;
    const exit = (await execution?.ended) ?? { code: this.#startError?.exitCode ?? 1, signal: null };
    this.#over = true;
    await this.#stopping;
    const hidden = execution && exit.code === 127 && (await startErrorBehindEnv(this.#invocation.command));
    if (hidden) this.#onStartError(hidden);
    const exitCode = shellStatus(exit);
    this.#recording.end({
      reason: this.#reasonFor(exit, execution),
      exitCode,
      signal: exit.signal ?? undefined,
    });
    return { exitCode, signal: exit.signal };
  }

  /** `exited` makes the exit code a verdict on the project. A command that never started has given none. */
  #reasonFor(exit: Exit, execution: Execution | undefined): RunEnd['reason'] {
    if (this.#startError || this.#wasAskedToEnd || execution?.wasEndedByKey(exit)) return 'stopped';
    const lostItsReader =
      this.#output === 'closed' && shellStatus(exit) === shellStatus({ code: null, signal: 'SIGPIPE' });
    const wasInterrupted = uptimeMs() - this.#interruptedAt < SHUTDOWN_MS;
    // A command may undo nohup, as Node does.
    const wasHungUp = this.#invocation.ignoresHangUp && exit.signal === 'SIGHUP';
    return lostItsReader || wasInterrupted || wasHungUp ? 'stopped' : 'exited';
  }
}
