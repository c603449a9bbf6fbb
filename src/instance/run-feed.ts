import { EventEmitter } from 'node:events';
import type { Summary } from '../digest/index.ts';
import type { Project } from '../query/project.ts';
import { runsFolder } from '../store/file/run-file.ts';
import type { Run } from '../store/types.ts';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { watchFolder } from '../support/watch.ts';

const POLL_MS = 200;
/** In a flood of output, reading it takes no more than this share of the instance's time. */
const TIME_SHARE = 0.25;
const LONGEST_REST_MS = 500;

interface RunEvents {
  start: [run: Run];
  /** It has printed more. */
  update: [run: Run, summary: Summary];
  end: [run: Run, summary: Summary];
}

/** Tells the instance of its project's local runs, whoever writes them. Runs that ended earlier are left out. */
export class RunFeed extends EventEmitter<RunEvents> {
  readonly #project: Project;
  readonly #since = Date.now();
  /** How much of each run has been reported. */
  readonly #reported = new Map<string, number | 'ended'>();
  #looking = false;
  #restsUntil = 0;
  readonly close: () => void;

  constructor(project: Project) {
    super();
    this.#project = project;
    this.close = watchFolder(runsFolder(project.identity.id), { settleMs: 5, pollMs: POLL_MS }, () =>
      this.#look(),
    );
  }

  async #look(): Promise<void> {
    const start = performance.now();
    if (this.#looking || start < this.#restsUntil) return;
    this.#looking = true;
    try {
      const runs = await this.#project.files.listRuns({ since: this.#since });
      for (const run of runs) await this.#report(run);
      if (this.#reported.size > runs.length) this.#forgetAllBut(new Set(runs.map(({ id }) => id)));
    } catch (error) {
      log.debug(`The runs could not be read: ${errorMessage(error)}`);
    } finally {
      this.#looking = false;
      this.#restsUntil = start + Math.min((performance.now() - start) / TIME_SHARE, LONGEST_REST_MS);
    }
  }

  async #report(run: Run): Promise<void> {
    const reported = this.#reported.get(run.id);
    if (reported === 'ended' || (reported === run.size && !run.end)) return;
    this.#reported.set(run.id, run.end ? 'ended' : run.size);
    if (reported === undefined) this.emit('start', run);
    this.emit(run.end ? 'end' : 'update', run, await this.#project.summaryOf(run));
  }

  #forgetAllBut(kept: Set<string>): void {
    for (const id of this.#reported.keys()) if (!kept.has(id)) this.#reported.delete(id);
  }
}
