import type { Summary } from '../../digest/index.ts';
import { EventLog, type ProjectEvent, type StoredEvent } from '../../store/event-log.ts';
import { STORE_LIMITS } from '../../store/limits.ts';
import type { Run } from '../../store/types.ts';
import { errorMessage } from '../../support/errors.ts';
import { log } from '../../support/log.ts';
import type { Project } from '../project.ts';
import { viewProject } from '../views.ts';
import { deriveEvents, lastFactOf } from './derive.ts';
import { stateEvents } from './states.ts';

/** With no instance running, events are derived when they are asked for, from this many of the newest runs. */
const MAX_RUNS_BEHIND = 200;

export type NewEvent = Omit<ProjectEvent, 'time' | 'severity'> & Partial<Pick<ProjectEvent, 'severity'>>;

const histories = new WeakMap<Project, EventHistory>();

/** A project's events: those that follow from its local runs, and those that were recorded outright. */
export class EventHistory {
  readonly #project: Project;
  readonly #log: EventLog;

  static of(project: Project): EventHistory {
    const history = histories.get(project) ?? new EventHistory(project);
    histories.set(project, history);
    return history;
  }

  private constructor(project: Project) {
    this.#project = project;
    this.#log = new EventLog(project.identity.id);
  }

  record(event: NewEvent): StoredEvent | undefined {
    return this.#log.append(() => [{ severity: 'info', ...event, time: Date.now() }])[0];
  }

  /** Records what is new about these runs. */
  derive(runs: [Run, Summary][]): void {
    this.#append((known) =>
      runs.flatMap(([run, summary]) =>
        deriveEvents(run, summary, { label: this.#project.labelOf(run), known }),
      ),
    );
  }

  /** Every kept event up to now, in the order of recording. */
  async read(): Promise<StoredEvent[]> {
    const known = factsOf(this.#log.read());
    const since = Math.max(this.#log.horizon, Date.now() - STORE_LIMITS.maxAgeMs);
    const runs = await this.#project.files.listRuns({ since });
    const behind: [Run, Summary][] = [];
    for (const run of runs.filter((run, index) => !run.end || index >= runs.length - MAX_RUNS_BEHIND)) {
      if (!known.has(lastFactOf(run) ?? '')) behind.push([run, await this.#project.summaryOf(run)]);
    }
    this.derive(behind);
    const view = await viewProject(this.#project, { listsFixes: true });
    this.#append((known) => stateEvents({ ...view, runs: view.runs.filter((run) => run.isLocal) }, known));
    return this.#log.read();
  }

  #append(eventsBeyond: (known: Set<string>) => ProjectEvent[]): void {
    try {
      this.#log.append((recorded) =>
        eventsBeyond(factsOf(recorded))
          .filter(({ time }) => time > this.#log.horizon)
          .sort((a, b) => a.time - b.time),
      );
    } catch (error) {
      log.debug(`Events were not recorded: ${errorMessage(error)}`);
    }
  }
}

function factsOf(events: StoredEvent[]): Set<string> {
  return new Set(events.flatMap(({ facts }) => facts ?? []));
}
