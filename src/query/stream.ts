import { isFinal, latestOf, type Run } from '../store/types.ts';
import type { Level } from '../support/run.ts';
import { type Arrivals, arrivalsOf, isNewArrival } from './arrivals.ts';
import { hiddenThrough } from './clear.ts';
import { type LevelledLine, reachesLevel } from './lines.ts';
import type { Project } from './project.ts';
import { runsTagged } from './select.ts';
import { countUnchanged, type Place, placeAfter, type StreamCursor } from './stream-cursor.ts';
import { readReader } from './views.ts';

export interface StreamedLine extends LevelledLine {
  run: Run;
}

export interface StreamScope {
  reader: string;
  tag?: string;
  level?: Level;
  cursor?: StreamCursor;
}

/**
 * Reads a tag's lines, or those of whatever runs, from where it last stopped. Without a cursor it begins
 * at the reader's last clear, else at the start of each run.
 */
export class LineStream {
  /** The runs that the latest `read` looked at, oldest first. */
  runs: Run[] = [];
  readonly #project: Project;
  readonly #scope: StreamScope;
  #cursor: StreamCursor | undefined;

  constructor(project: Project, scope: StreamScope) {
    this.#project = project;
    this.#scope = scope;
    this.#cursor = scope.cursor;
  }

  get cursor(): StreamCursor {
    return this.#cursor ?? { newestRun: '0', places: new Map() };
  }

  /** There were runs to read, and none of them is running. */
  get hasEnded(): boolean {
    return this.runs.length > 0 && this.runs.every((run) => run.end);
  }

  /**
   * Offers the new lines, unmasked and in batches. `take` returns how many of a batch it has dealt with;
   * fewer than all ends the reading there, and so does `isDone`. The cursor passes only what was dealt with.
   */
  async read(take: (lines: StreamedLine[]) => number, isDone = () => false): Promise<void> {
    const places = await this.#placeRuns();
    for (const run of this.runs) {
      const start = places.get(run.id);
      if (start && !(await this.#readRun(run, start, take, isDone))) return;
      const mayBeCutShort = run.storedAt !== undefined && !this.#project.shared?.isReachable;
      if (isFinal(run) && !mayBeCutShort) places.delete(run.id);
    }
  }

  /** False when the reading ended early. */
  async #readRun(run: Run, start: Place, take: (lines: StreamedLine[]) => number, isDone: () => boolean) {
    const { level } = this.#scope;
    let place = start;
    for await (const batch of this.#project.linesOf(run, {
      after: start.line,
      levels: level !== undefined,
    })) {
      const fresh = batch.slice(countUnchanged(place, batch)).filter((line) => reachesLevel(line, level));
      const taken = fresh.length > 0 ? take(fresh.map((line) => ({ ...line, run }))) : 0;
      const firstLeft = fresh[taken];
      place = placeAfter(place.line, firstLeft ? batch.slice(0, batch.indexOf(firstLeft)) : batch);
      this.cursor.places.set(run.id, place);
      if (firstLeft || isDone()) return false;
    }
    return true;
  }

  async #placeRuns(): Promise<Map<string, Place>> {
    const { reader, tag } = this.#scope;
    const before = this.#cursor;
    // A database's superseded runs are needed from the start, or they would pass for new later.
    const latest = !before && !this.#project.shared;
    const listed = runsTagged(this.#project, await this.#project.store.listRuns({ latest }), tag);
    if (before) this.runs = listed.filter((run) => before.places.has(run.id) || isNew(run, before));
    else this.runs = latestOf(listed).filter((run) => tag !== undefined || !run.end || run === listed.at(-1));

    const state = readReader(this.#project, reader).value;
    // Runs that cannot be listed just now keep their places.
    const places = new Map(this.#project.shared?.isReachable === false ? before?.places : []);
    for (const run of this.runs) {
      const [known, hidden] = [before?.places.get(run.id), hiddenThrough(run, state)];
      if (hidden === Number.POSITIVE_INFINITY) continue;
      places.set(
        run.id,
        known && known.line + (known.unsettled?.count ?? 0) >= hidden ? known : { line: hidden },
      );
    }
    const localIds = listed.filter(({ storedAt }) => storedAt === undefined).map(({ id }) => id);
    const newestRun = [before?.newestRun, ...localIds].filter(Boolean).sort().at(-1) ?? '0';
    this.#cursor = { newestRun, places, arrivals: this.#arrivalsAfter(listed) };
    return places;
  }

  #arrivalsAfter(listed: Run[]): Arrivals | undefined {
    const { shared } = this.#project;
    if (!shared) return undefined;
    if (shared.isReachable) return arrivalsOf(listed);
    return this.#cursor?.arrivals ?? { through: Date.now(), recent: [] };
  }
}

function isNew(run: Run, { newestRun, arrivals }: StreamCursor): boolean {
  return run.storedAt !== undefined && arrivals ? isNewArrival(run, arrivals) : run.id > newestRun;
}
