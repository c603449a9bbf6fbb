import { listSome } from '../../support/format.ts';
import { guardAgainstOrphans } from '../../system/orphan-guard.ts';
import { createMark } from '../../system/process-table.ts';
import { endProcessTree, NO_ROOT } from '../../system/process-tree.ts';
import type { ProcessHost } from './process-host.ts';
import { commandLineOf } from './scripts/command-line.ts';
import type { Script } from './scripts/script.ts';
import { SourceWatcher } from './source-watcher.ts';
import { Supervision } from './supervision.ts';
import type { Target, TargetFacts } from './target.ts';

/** A declared script that the instance runs. There is one for each name, and never two copies of it at once. */
export class ManagedProcess implements Target {
  /** As last declared. A change applies from the next start. */
  script: Script;
  readonly #host: ProcessHost;
  readonly #mark = createMark();
  #supervision: Supervision | undefined;
  #watcher: SourceWatcher | undefined;
  #releaseDaemons: (() => void) | undefined;
  #stopping: Promise<unknown> | undefined;

  constructor(host: ProcessHost, script: Script) {
    this.#host = host;
    this.script = script;
  }

  get name(): string {
    return this.script.name;
  }

  get dependsOn(): string[] {
    return this.script.dependsOn;
  }

  get isActive(): boolean {
    return this.#supervision?.isActive ?? false;
  }

  /** It was started, and nobody has stopped it since, though it may have exited. */
  get isWanted(): boolean {
    return this.#releaseDaemons !== undefined;
  }

  facts(): TargetFacts {
    return this.#supervision?.facts() ?? { phase: 'not started' };
  }

  start(args: string[] = []): void {
    if (this.isActive) return;
    this.#check(args);
    this.#begin(args, this.#supervision?.done);
  }

  /** The new supervision takes over at once, so a caller who waits never sees the process as stopped. */
  async restart(after?: Promise<unknown>, reason = 'request'): Promise<void> {
    const { name } = this;
    const { args = [] } = this.facts();
    this.#check(args);
    const stopped = this.#supervision?.stop(after);
    this.#begin(args, stopped);
    if (!stopped) return;
    const message = `${name} restarted (${reason})`;
    this.#host.events.record({ type: 'process.restart', tag: name, message, data: { reason } });
    await stopped;
  }

  async stop(after?: Promise<unknown>): Promise<void> {
    const release = this.#releaseDaemons;
    this.#releaseDaemons = undefined;
    this.#watcher?.close();
    this.#watcher = undefined;
    if (release) this.#stopping = this.#endAll(after).finally(release);
    await this.#stopping;
  }

  async #endAll(after?: Promise<unknown>): Promise<void> {
    await this.#supervision?.stop(after);
    await endProcessTree(NO_ROOT, { graceMs: this.script.stopTimeoutMs, mark: this.#mark });
  }

  /** Refuses a start before anything is changed for it. */
  #check(args: string[]): void {
    commandLineOf(this.script, args);
    this.#host.admit(this);
  }

  #begin(args: string[], previousEnded: Promise<unknown> | undefined): void {
    const previous = this.#supervision;
    const before = Promise.allSettled([previousEnded, this.#stopping]).then(() => previous?.facts());
    this.#supervision = new Supervision(this.#host, { script: this.script, args, mark: this.#mark }, before);
    this.#releaseDaemons ??= guardAgainstOrphans(NO_ROOT, this.#mark);
    this.watchSources();
  }

  /** Brings the watcher in line with the script's `watch`. */
  watchSources(): void {
    if (this.#watcher?.watches(this.script)) {
      this.#watcher.forgetChanges();
      return;
    }
    this.#watcher?.close();
    const { directory } = this.#host.project.identity;
    this.#watcher = new SourceWatcher(directory, this.script, async (files) => {
      const message = `${listSome(files, 3)} changed`;
      this.#host.console.note(`${this.name}: ${message}`);
      this.#host.events.record({ type: 'file.change', tag: this.name, message, data: { files } });
      await this.restart(undefined, 'file change');
    });
  }
}
