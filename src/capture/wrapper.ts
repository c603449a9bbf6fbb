import { closeSync } from 'node:fs';
import { CommandInput } from '../system/command-input.ts';
import { wasStartedIgnoringHangUp } from '../system/nohup.ts';
import { PASSED_SIGNALS } from '../system/signals.ts';
import type { ControlReply, ControlRequest } from './control-protocol.ts';
import type { Invocation } from './execution.ts';
import { notify } from './notify.ts';
import type { Recording } from './recorder.ts';
import { type CommandEnd, WrappedRun } from './wrapped-run.ts';

export interface WrapperOptions extends Pick<Invocation, 'command' | 'extraDescriptors'> {
  startRecording(): Recording;
  quiet: boolean;
}

const ENDING = { error: 'The command has ended, or is being stopped. Ask the user to run it again.' };

/** Runs the command, and again for each restart. */
export class Wrapper {
  readonly #options: WrapperOptions;
  readonly #input = new CommandInput();
  readonly #ignoresHangUp = wasStartedIgnoringHangUp();
  #run: WrappedRun | undefined;
  /** Who waits for the restart that is under way. */
  #restarts: ((reply: ControlReply | Promise<ControlReply>) => void)[] = [];
  #ending = false;

  constructor(options: WrapperOptions) {
    this.#options = options;
  }

  async run(): Promise<CommandEnd> {
    for (const signal of PASSED_SIGNALS) process.on(signal, this.#onSignal);
    for (;;) {
      const stdin = this.#run ? this.#input.openForRerun() : 'inherit';
      const invocation = { ...this.#options, stdin, ignoresHangUp: this.#ignoresHangUp } as const;
      const run = new WrappedRun(invocation, this.#options.startRecording());
      this.#run = run;
      this.#answerRestarts(run.status());
      const { signal } = await run.ended;
      if (stdin !== 'inherit') closeSync(stdin);
      if (this.#restarts.length === 0) this.#ending = true;
      // With no command left to take them, signals end the wait for a slow reader.
      if (this.#ending) for (const signal of PASSED_SIGNALS) process.off(signal, this.#onSignal);
      const exitCode = await run.release();
      if (this.#restarts.length === 0) return { exitCode, signal };
      this.#announce('restarting on request');
    }
  }

  async answer(request: ControlRequest): Promise<ControlReply> {
    const run = this.#run;
    if (!run) return { error: 'The command has not started yet. Try again.' };
    if (request === 'status') return run.status();
    return request === 'restart' ? this.#restart(run) : this.#stop(run);
  }

  async #restart(run: WrappedRun): Promise<ControlReply> {
    if (this.#restarts.length === 0) {
      if (this.#ending || run.isOver) return ENDING;
      const obstacle = this.#input.obstacleToRerun();
      if (obstacle) {
        return { error: `The command was left running: ${obstacle}. Ask the user to restart it.` };
      }
      run.stop().then((error) => error && !run.isOver && this.#answerRestarts({ error }));
    }
    return this.#ending ? ENDING : new Promise((resolve) => this.#restarts.push(resolve));
  }

  async #stop(run: WrappedRun): Promise<ControlReply> {
    const isStopping = this.#ending || this.#restarts.length > 0;
    this.#giveUpRestart();
    const error = isStopping ? undefined : await run.stop();
    if (error) {
      this.#ending = run.isOver;
      return { error };
    }
    await run.ended;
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
    this.#answerRestarts(ENDING);
  }

  #answerRestarts(reply: ControlReply | Promise<ControlReply>): void {
    for (const answer of this.#restarts.splice(0)) answer(reply);
  }

  #announce(message: string): void {
    if (!this.#options.quiet) notify(message);
  }
}
