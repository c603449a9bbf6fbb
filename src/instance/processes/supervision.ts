import { setTimeout as delay } from 'node:timers/promises';
import { errorMessage } from '../../support/errors.ts';
import { formatDuration } from '../../support/format.ts';
import type { Instance } from '../instance.ts';
import { CrashPolicy, MAX_RESTARTS } from './crash-policy.ts';
import { awaitDependency, DependencyError } from './dependencies.ts';
import { Execution, type Launch } from './execution.ts';
import { listenersOnceFreed } from './readiness.ts';
import type { TargetFacts } from './target.ts';

/** A managed process from one requested start to its end, with any restarts after crashes between. */
export class Supervision {
  /** Resolves once nothing of it runs any more. */
  readonly done: Promise<void>;
  readonly #instance: Instance;
  readonly #launch: Launch;
  readonly #stop = new AbortController();
  #execution: Execution | undefined;
  #state: Pick<TargetFacts, 'phase' | 'note' | 'failedDependency'> = { phase: 'starting' };
  #active = true;

  /** It begins once `previous` has ended, which gives the facts of what ran before. */
  constructor(instance: Instance, launch: Launch, previous: Promise<TargetFacts | undefined>) {
    this.#instance = instance;
    this.#launch = launch;
    this.done = this.#supervise(previous);
  }

  get isActive(): boolean {
    return this.#active;
  }

  facts(): TargetFacts {
    return { args: this.#launch.args, ...this.#execution?.facts(), ...this.#state };
  }

  async stop(after?: Promise<unknown>): Promise<void> {
    this.#active = false;
    await after;
    this.#stop.abort();
    await this.done;
  }

  async #supervise(previous: Promise<TargetFacts | undefined>): Promise<void> {
    const { signal } = this.#stop;
    try {
      const before = await previous;
      signal.throwIfAborted();
      await this.#awaitDependencies();
      await this.#keepRunning(before);
    } catch (error) {
      this.#state = { phase: signal.aborted ? 'stopped' : 'failed' };
      if (error instanceof DependencyError) this.#state.failedDependency = error.tag;
      if (!signal.aborted) this.#reportFailure(errorMessage(error));
    } finally {
      this.#active = false;
    }
  }

  async #awaitDependencies(): Promise<void> {
    const { dependsOn } = this.#launch.script;
    if (dependsOn.length > 0) this.#state.note = `It waits for ${dependsOn.join(', ')}.`;
    await Promise.all(dependsOn.map((name) => awaitDependency(this.#instance, name, this.#stop.signal)));
  }

  async #keepRunning(before: TargetFacts | undefined): Promise<void> {
    const { signal } = this.#stop;
    const { name, restart } = this.#launch.script;
    for (const policy = new CrashPolicy(); ; ) {
      const listeners = await listenersOnceFreed(this.#instance.project, this.#execution?.facts() ?? before);
      signal.throwIfAborted();
      const startedAt = performance.now();
      this.#execution = new Execution(this.#instance, this.#launch, listeners);
      this.#state = {};
      const ending = await this.#execution.run(signal);
      this.#execution.end(ending);

      const verdict = policy.judge(restart, ending, performance.now() - startedAt);
      if (verdict.action === 'give up') {
        this.#reportFailure(`It exited ${MAX_RESTARTS + 1} times in a row, so devtap gave up restarting it.`);
      }
      if (verdict.action !== 'restart') return;

      const { attempt, delayMs } = verdict;
      const note = `It restarts in ${formatDuration(delayMs)} (attempt ${attempt} of ${MAX_RESTARTS}).`;
      this.#state = { phase: 'restarting', note };
      await delay(delayMs, undefined, { signal });
      const message = `${name} restarted after it exited (attempt ${attempt} of ${MAX_RESTARTS})`;
      const data = { reason: 'exit', attempt };
      this.#instance.events.record({
        type: 'process.restart',
        severity: 'warning',
        tag: name,
        message,
        data,
      });
    }
  }

  #reportFailure(note: string): void {
    const { name } = this.#launch.script;
    const message = `${name}: ${note}`;
    this.#state.note = note;
    this.#instance.console.note(message);
    this.#instance.events.record({ type: 'process.error', severity: 'error', tag: name, message });
  }
}
