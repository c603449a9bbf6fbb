import { askWrapper, type ControlRequest } from '../../capture/control-client.ts';
import type { Project } from '../../query/project.ts';
import type { Run } from '../../store/types.ts';
import { errorMessage } from '../../support/errors.ts';
import { TreeListeners } from '../../system/port-holder.ts';
import { UsageMeter } from '../../system/usage.ts';
import { purposeOfCommand } from './scripts/purpose.ts';
import type { Target, TargetFacts } from './target.ts';

/** A command that the user runs under `devtap -- …`, in a terminal of their own. */
export class WrappedCommand implements Target {
  readonly name: string;
  readonly dependsOn = [];
  readonly isActive = true;
  readonly run: Run;
  readonly #socket: string;
  #facts: TargetFacts;

  static among(project: Project, runs: Run[]): WrappedCommand[] {
    return runs.flatMap((run) =>
      run.controlSocket && !run.end ? [new WrappedCommand(project.labelOf(run), run, run.controlSocket)] : [],
    );
  }

  private constructor(name: string, run: Run, socket: string) {
    this.name = name;
    this.run = run;
    this.#socket = socket;
    this.#facts = { runId: run.id };
  }

  facts(): TargetFacts {
    return this.#facts;
  }

  start(): void {}

  stop(): Promise<void> {
    return this.#ask('stop');
  }

  restart(): Promise<void> {
    return this.#ask('restart');
  }

  /** Adds the pid to its facts, which only the wrapper knows. */
  async askStatus(): Promise<void> {
    await this.#ask('status').catch((error) => {
      this.#facts.note = errorMessage(error);
    });
  }

  async #ask(request: ControlRequest): Promise<void> {
    const { pid, runId } = await askWrapper(this.#socket, request);
    this.#facts = {
      runId,
      pid,
      listeners: pid === undefined ? undefined : new TreeListeners(pid),
      purpose: purposeOfCommand(this.name, this.run.command.join(' ')),
      meter: pid === undefined ? undefined : new UsageMeter(pid, this.run.startedAt),
    };
  }
}
