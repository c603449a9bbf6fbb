import { errorCode, errorMessage } from '../support/errors.ts';
import type { RunEnd } from '../support/run.ts';
import { SECOND } from '../support/time.ts';
import { shellStatus } from '../system/signals.ts';
import { type Exit, StartError } from '../system/spawn.ts';
import type { WrapperStatus } from './control-protocol.ts';
import type { Execution, ExecutionContext } from './execution.ts';
import { Interrupts } from './interrupts.ts';
import { notify } from './notify.ts';
import type { Recording } from './recording.ts';
import { startExecution } from './start.ts';

const STOP_GRACE_MS = 5 * SECOND;
/** Many commands have a quick exit of their own for a second Ctrl-C. */
const FORCE_AFTER_MS = 500;

export interface Outcome {
  exitCode: number;
  signal: NodeJS.Signals | null;
  /** It died of a Ctrl-C that went to its pseudo-terminal, and so to nobody else. */
  hadCtrlCAlone: boolean;
}

/** One run of the wrapped command: it starts the command, and decides what its end means. */
export class WrappedRun {
  /** Resolves once the end is stored. */
  readonly outcome: Promise<Outcome>;
  readonly #recording: Recording;
  readonly #execution: Promise<Execution | undefined>;
  readonly #interrupts = new Interrupts();
  #startFailure: Exit = { code: 1, signal: null };
  #endingTree: Promise<void> | undefined;
  #stopped = false;
  #typedCtrlC = false;
  #output: 'open' | 'closed' | 'failed' = 'open';
  #over = false;

  constructor(launch: Pick<ExecutionContext, 'command' | 'extraDescriptors'>, recording: Recording) {
    this.#recording = recording;
    this.#execution = startExecution({
      ...launch,
      record: (stream, data) => recording.write(stream, data),
      onCtrlC: () => {
        this.#typedCtrlC = true;
        this.#interrupt();
      },
      onOtherKey: () => this.#interrupts.otherKey(),
      onHangUp: () => {
        this.#stopped = true;
      },
      onWriteError: (error) => this.#onWriteError(error),
    }).catch((error) => this.#onStartError(error));
    this.outcome = this.#finish();
  }

  get isOver(): boolean {
    return this.#over;
  }

  async status(): Promise<WrapperStatus> {
    return { pid: (await this.#execution)?.pid, runId: this.#recording.id };
  }

  async pass(signal: NodeJS.Signals): Promise<void> {
    if (signal === 'SIGINT') this.#interrupt();
    this.#stopped ||= signal === 'SIGTERM' || signal === 'SIGHUP';
    const execution = await this.#execution;
    if (!this.#over) await execution?.pass(signal);
  }

  /** Ends the command and all that it started. */
  stop(graceMs = STOP_GRACE_MS): void {
    this.#stopped = true;
    this.#endingTree = this.#execution
      .then((execution) => (this.#over ? undefined : execution?.endTree(graceMs)))
      .catch((error) => notify(`The command could not be stopped: ${errorMessage(error)}`));
  }

  /** Waits until the output has been passed on, and gives the wrapper's exit code. */
  async release(): Promise<number> {
    const { exitCode } = await this.outcome;
    await (await this.#execution)?.release();
    // The command would have seen the failure itself.
    return exitCode === 0 && this.#output === 'failed' ? 1 : exitCode;
  }

  async #interrupt(): Promise<void> {
    if (!this.#interrupts.press()) return;
    if (await (await this.#execution)?.isInteractive()) return;
    setTimeout(() => this.#over || this.stop(0), FORCE_AFTER_MS);
  }

  #onStartError(error: unknown): undefined {
    if (!(error instanceof StartError)) throw error;
    notify(error.message);
    this.#recording.write('stderr', Buffer.from(`${error.message}\n`));
    this.#startFailure = { code: error.exitCode, signal: null };
  }

  #onWriteError(error: unknown): void {
    const readerIsGone = ['EPIPE', 'ECONNRESET', 'EIO', 'EOF'].includes(errorCode(error) ?? '');
    if (!readerIsGone) notify(`The command's output cannot be written: ${errorMessage(error)}`);
    this.#output = readerIsGone ? 'closed' : 'failed';
  }

  async #finish(): Promise<Outcome> {
    const execution = await this.#execution;
    const exit = (await execution?.ended) ?? this.#startFailure;
    this.#over = true;
    await this.#endingTree;
    const exitCode = shellStatus(exit);
    this.#recording.end({ reason: this.#reasonFor(exit), exitCode, signal: exit.signal ?? undefined });
    return { exitCode, signal: exit.signal, hadCtrlCAlone: exit.signal === 'SIGINT' && this.#typedCtrlC };
  }

  #reasonFor(exit: Exit): RunEnd['reason'] {
    const lostItsReader =
      this.#output === 'closed' && shellStatus(exit) === shellStatus({ code: null, signal: 'SIGPIPE' });
    return this.#stopped || lostItsReader || this.#interrupts.explainsEnd() ? 'stopped' : 'exited';
  }
}
