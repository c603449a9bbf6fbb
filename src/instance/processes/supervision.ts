import { setTimeout as delay } from 'node:timers/promises';
import { errorMessage } from '../../support/errors.ts';
import { formatDuration } from '../../support/format.ts';
import { CrashPolicy, MAX_RESTARTS } from './crash-policy.ts';
import { awaitDependency, DependencyError } from './dependencies.ts';
import { ScriptExecution, type StartRequest } from './execution.ts';
import type { ProcessHost } from './process-host.ts';
import { listenersOnceFreed } from './readiness.ts';
import type { TargetFacts } from './target.ts';

/** A managed process from one requested start to its end, with any restarts after crashes between. */
export class Supervision {
  /** Resolves once nothing of it runs any more. */
  readonly done: Promise<void>;
  readonly #host: ProcessHost;
  readonly #request: StartRequest;
  readonly #stop = new AbortController();
  #execution: ScriptExecution | undefined;
  #state: Pick<TargetFacts, 'phase' | 'note' | 'failedDependency'> = { phase: 'starting' };
  #active = true;

  /** Starts once `previous` resolves, with the facts of the run before this one. */
  constructor(host: ProcessHost, request: StartRequest, previous: Promise<TargetFacts | undefined>) {
    this.#host = host;
    this.#request = request;
    this.done = this.#supervise(previous);
  }

  get isActive(): boolean {
    return this.#active;
  }

  facts(): TargetFacts {
    return { args: this.#request.args, ...this.#execution?.facts(), ...this.#state };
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
    const { dependsOn } = this.#request.script;
    if (dependsOn.length > 0) this.#state.note = `It waits for ${dependsOn.join(', ')}.`;
    await Promise.all(dependsOn.map((name) => awaitDependency(this.#host, name, this.#stop.signal)));
  }

  async #keepRunning(before: TargetFacts | undefined): Promise<void> {
    const { signal } = this.#stop;
    const { name, restart } = this.#request.script;
    for (const policy = new CrashPolicy(); ; ) {
      const listeners = await listenersOnceFreed(this.#host.project, this.#execution?.facts() ?? before);
      signal.throwIfAborted();
      const startedAt = performance.now();
      this.#execution = new ScriptExecution(this.#host, this.#request, listeners);
      this.#state = {};
      const ending = await this.#execution.run(signal);
      this.#execution.end(ending);

      const next = policy.judge(restart, ending, performance.now() - startedAt);
      if (next.action === 'give up') {
        this.#reportFailure(`It exited ${MAX_RESTARTS + 1} times in a row, so devtap gave up restarting it.`);
      }
      if (next.action !== 'restart') return;

      const { attempt, delayMs } = next;
      const note = `It restarts in ${formatDuration(delayMs)} (attempt ${attempt} of ${MAX_RESTARTS}).`;
      this.#state = { phase: 'restarting', note };
      await delay(delayMs, undefined, { signal });
      const message = `${name} restarted after it exited (attempt ${attempt} of ${MAX_RESTARTS})`;
      const data = { reason: 'exit', attempt };
      this.#host.events.record({
        type: 'process.restart',
        severity: 'warning',
        tag: name,
        message,
        data,
      });
    }
  }

  #reportFailure(note: string): void {
    const { name } = this.#request.script;
    const message = `${name}: ${note}`;
    this.#state.note = note;
    this.#host.console.note(message);
    this.#host.events.record({ type: 'process.error', severity: 'error', tag: name, message });
  }
}
