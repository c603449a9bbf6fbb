import { PASSED_SIGNALS } from '../system/signals.ts';
import type { ControlReply, ControlRequest } from './control-protocol.ts';
import type { ExecutionContext } from './execution.ts';
import { notify } from './notify.ts';
import type { Recording } from './recording.ts';
import { type Outcome, WrappedRun } from './wrapped-run.ts';

export interface WrapperOptions extends Pick<ExecutionContext, 'command' | 'extraDescriptors'> {
  startRecording(): Recording;
  quiet: boolean;
}

const ENDING = { error: 'The command has ended, or is being stopped. Ask the user to run it again.' };

/** Runs the command, and again for each restart. */
export class Wrapper {
  readonly #options: WrapperOptions;
  #run: WrappedRun | undefined;
  /** Who waits for the restart that is under way. */
  #restarts: ((reply: ControlReply | Promise<ControlReply>) => void)[] = [];
  #ending = false;

  constructor(options: WrapperOptions) {
    this.#options = options;
  }

  async run(): Promise<Outcome> {
    for (const signal of PASSED_SIGNALS) process.on(signal, this.#onSignal);
    for (;;) {
      const run = new WrappedRun(this.#options, this.#options.startRecording());
      this.#run = run;
      for (const answer of this.#restarts.splice(0)) answer(run.status());
      const outcome = await run.outcome;
      if (this.#restarts.length === 0) this.#ending = true;
      // With no command left to take them, signals end the wait for a slow reader.
      if (this.#ending) for (const signal of PASSED_SIGNALS) process.off(signal, this.#onSignal);
      const exitCode = await run.release();
      if (this.#restarts.length === 0 || outcome.hadCtrlCAlone) return { ...outcome, exitCode };
      this.#announce('restarting on request');
    }
  }

  async answer(request: ControlRequest): Promise<ControlReply> {
    const run = this.#run;
    if (!run) return { error: 'The command has not started yet. Try again.' };
    if (request === 'status') return run.status();
    const isStopping = this.#ending || this.#restarts.length > 0;
    if (request === 'restart') {
      if (this.#ending || (run.isOver && !isStopping)) return ENDING;
      if (!isStopping) run.stop();
      return new Promise((resolve) => this.#restarts.push(resolve));
    }
    this.#giveUpRestart();
    if (!isStopping) run.stop();
    await run.outcome;
    if (!isStopping) this.#announce('stopped on request');
    return run.status();
  }

  readonly #onSignal = (signal: NodeJS.Signals) => {
    const asksToEnd = ['SIGINT', 'SIGTERM', 'SIGHUP'].includes(signal);
    if (asksToEnd && this.#restarts.length > 0) this.#giveUpRestart();
    this.#run?.pass(signal);
  };

  #giveUpRestart(): void {
    this.#ending = true;
    for (const answer of this.#restarts.splice(0)) answer(ENDING);
  }

  #announce(message: string): void {
    if (!this.#options.quiet) notify(message);
  }
}
