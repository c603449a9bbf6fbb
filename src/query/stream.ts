import { isFinal, latestOf, type Run } from '../store/types.ts';
import { type Arrivals, arrivalsOf, isNewArrival } from './arrivals.ts';
import { hiddenThrough } from './clear.ts';
import { type LevelFilter, type LevelledLine, reachesLevel } from './lines.ts';
import type { Project } from './project.ts';
import { readReader } from './reader.ts';
import { runsTagged } from './select.ts';
import { type Bookmark, bookmarkAfter, countUnchanged, type StreamCursor } from './stream-cursor.ts';

export interface StreamedLine extends LevelledLine {
  run: Run;
}

export interface StreamScope {
  reader: string;
  tag?: string;
  level?: LevelFilter;
  cursor?: StreamCursor;
  /** Without a tag, begin with every tag's latest run, and not only with the newest and those that are running. */
  everyTag?: boolean;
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
    return this.#cursor ?? { newestRun: '0', bookmarks: new Map() };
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
    const bookmarks = await this.#chooseRuns();
    for (const run of this.runs) {
      const start = bookmarks.get(run.id);
      if (start && !(await this.#readRun(run, start, take, isDone))) return;
      const mayBeCutShort = run.storedAt !== undefined && this.#project.isDatabaseDown;
      if (isFinal(run) && !mayBeCutShort) bookmarks.delete(run.id);
    }
  }

  /** False when the reading ended early. */
  async #readRun(run: Run, start: Bookmark, take: (lines: StreamedLine[]) => number, isDone: () => boolean) {
    const { level } = this.#scope;
    let bookmark = start;
    for await (const batch of this.#project.linesOf(run, {
      after: start.line,
      levels: level !== undefined,
    })) {
      const fresh = batch.slice(countUnchanged(bookmark, batch)).filter((line) => reachesLevel(line, level));
      const taken = fresh.length > 0 ? take(fresh.map((line) => ({ ...line, run }))) : 0;
      const firstLeft = fresh[taken];
      bookmark = bookmarkAfter(bookmark.line, firstLeft ? batch.slice(0, batch.indexOf(firstLeft)) : batch);
      this.cursor.bookmarks.set(run.id, bookmark);
      if (firstLeft || isDone()) return false;
    }
    return true;
  }

  async #chooseRuns(): Promise<Map<string, Bookmark>> {
    const { reader, tag, everyTag = tag !== undefined } = this.#scope;
    const before = this.#cursor;
    // A database's superseded runs are needed from the start, or they would pass for new later.
    const latest = !before && !this.#project.usesDatabase;
    const listed = runsTagged(this.#project, await this.#project.store.listRuns({ latest }), tag);
    if (before) this.runs = listed.filter((run) => before.bookmarks.has(run.id) || isNew(run, before));
    else this.runs = latestOf(listed).filter((run) => everyTag || !run.end || run === listed.at(-1));

    const state = readReader(this.#project, reader).value;
    // Runs that cannot be listed just now keep their bookmarks.
    const bookmarks = new Map(this.#project.isDatabaseDown ? before?.bookmarks : []);
    for (const run of this.runs) {
      const [known, hidden] = [before?.bookmarks.get(run.id), hiddenThrough(run, state)];
      if (hidden === Number.POSITIVE_INFINITY) continue;
      bookmarks.set(
        run.id,
        known && known.line + (known.unsettled?.count ?? 0) >= hidden ? known : { line: hidden },
      );
    }
    const localIds = listed.filter(({ storedAt }) => storedAt === undefined).map(({ id }) => id);
    const newestRun = [before?.newestRun, ...localIds].filter(Boolean).sort().at(-1) ?? '0';
    this.#cursor = { newestRun, bookmarks, arrivals: this.#arrivalsAfter(listed) };
    return bookmarks;
  }

  #arrivalsAfter(listed: Run[]): Arrivals | undefined {
    if (!this.#project.usesDatabase) return undefined;
    if (!this.#project.isDatabaseDown) return arrivalsOf(listed);
    return this.#cursor?.arrivals ?? { through: Date.now(), recent: [] };
  }
}

function isNew(run: Run, { newestRun, arrivals }: StreamCursor): boolean {
  return run.storedAt !== undefined && arrivals ? isNewArrival(run, arrivals) : run.id > newestRun;
}
