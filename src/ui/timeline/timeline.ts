import { join } from 'node:path';
import { hiddenThrough } from '../../query/clear.ts';
import { withoutRunOutput } from '../../query/edits/own-output.ts';
import type { Project } from '../../query/project.ts';
import { readReader } from '../../query/reader.ts';
import { latestOf, type Run, SourceUnreachable } from '../../store/types.ts';
import { DAY, SECOND } from '../../support/time.ts';
import { CallLog, type LoggedCall, PAGE_READER } from '../../tools/call-log.ts';
import type { Call } from '../protocol.ts';
import { RunTrack } from './run-track.ts';
import { type Track, trackOf } from './track.ts';

const MAX_EARLIER_RUNS = 200;
const MAX_EARLIER_BYTES = 64 * 1024 * 1024;
const MAX_CALLS_PER_READER = 50;
/** One run is read for no longer at a time, so that a long one holds up neither the others nor the page. */
const READ_TURN_MS = 30;
const READ_EDITS_EVERY_MS = 150;
const LIST_ALL_EVERY_MS = 2 * SECOND;
const LIST_DATABASE_EVERY_MS = 500;

/** All that happened in one project lately, as tracks: one for each run, one of edits and one of calls. */
export class Timeline {
  readonly project: Project;
  /** Grows whenever a row has changed. */
  version = 0;
  /** Oldest first. It is replaced, never changed. */
  calls: Call[] = [];
  readonly #callLog: CallLog;
  #logged: LoggedCall[] = [];
  #runs: Run[] = [];
  #runTracks = new Map<string, RunTrack>();
  #callTrack = trackOf('calls', []);
  #editTrack = trackOf('edits', []);
  #editsSeen = '';
  #editsDueAt = 0;
  #reader: ReturnType<typeof readReader>;
  #listed: { latestIds: string; at: number } | undefined;
  #refreshing: Promise<void> | undefined;

  constructor(project: Project) {
    this.project = project;
    this.#callLog = new CallLog(project.identity.id);
    this.#reader = readReader(project, PAGE_READER);
  }

  get tracks(): Track[] {
    return [this.#editTrack, ...this.#runTracks.values(), this.#callTrack];
  }

  get isLoading(): boolean {
    return !this.#listed || [...this.#runTracks.values()].some((track) => !track.hasCaughtUp);
  }

  get isBehind(): boolean {
    return [...this.#runTracks.values()].some((track) => track.isBehind);
  }

  /** The index of a track's first row that was not cleared on the page. */
  firstShown(track: Track): number {
    const run = this.#runs.find(({ id }) => id === track.id);
    const hidden = run ? hiddenThrough(run, this.#reader.value) : 0;
    return Math.min(Math.max(track.first, hidden && hidden + 1), track.end);
  }

  /** Takes in what is new. Callers that overlap share one turn. */
  refresh(): Promise<void> {
    this.#refreshing ??= this.#refresh().finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  async #refresh(): Promise<void> {
    const reader = readReader(this.project, PAGE_READER);
    if (reader.generation !== this.#reader.generation) this.version++;
    this.#reader = reader;
    this.#readCalls();
    await this.#listRuns();
    void this.#readEdits();
    for (const run of this.#runs.toReversed()) {
      const advance = this.#runTracks.get(run.id)?.advance(run, READ_TURN_MS);
      if (await advance?.catch(unlessUnreachable)) this.version++;
    }
  }

  /** Listing the latest runs is cheap. All are listed only when those change, and now and then. */
  async #listRuns(): Promise<void> {
    const { store, usesDatabase } = this.project;
    const age = performance.now() - (this.#listed?.at ?? Number.NEGATIVE_INFINITY);
    if (usesDatabase && age < LIST_DATABASE_EVERY_MS) return;
    const since = Date.now() - DAY;
    const latest = new Map((await store.listRuns({ latest: true, since })).map((run) => [run.id, run]));
    const latestIds = [...latest.keys()].join();
    if (!usesDatabase && latestIds === this.#listed?.latestIds && age < LIST_ALL_EVERY_MS) {
      this.#runs = this.#runs.map((run) => latest.get(run.id) ?? run);
      return;
    }
    this.#runs = runsToShow(await store.listRuns({ since }));
    const before = this.#runTracks;
    this.#runTracks = new Map(
      this.#runs.map((run) => [run.id, before.get(run.id) ?? new RunTrack(this.project, run)]),
    );
    if (!this.#listed || [...before.keys()].join() !== [...this.#runTracks.keys()].join()) this.version++;
    this.#listed = { latestIds, at: performance.now() };
  }

  #readCalls(): void {
    const logged = this.#callLog.read();
    if (logged === this.#logged) return;
    this.#logged = logged;
    const { mask } = this.project;
    const counts = new Map<string, number>();
    const isRecent = ({ reader }: LoggedCall) => {
      const count = (counts.get(reader) ?? 0) + 1;
      counts.set(reader, count);
      return count <= MAX_CALLS_PER_READER;
    };
    // Masked again, since the user may have added a pattern after the call.
    this.calls = logged
      .toReversed()
      .filter(isRecent)
      .map((call) => ({ ...call, args: mask(call.args), answer: mask(call.answer) }))
      .reverse();
    const rows = this.calls.map(({ id, reader, tool, args, time }) => ({
      kind: 'call' as const,
      call: id,
      source: reader,
      text: `${tool} ${args}`.trim(),
      time,
    }));
    this.#callTrack = trackOf('calls', rows);
    this.version++;
  }

  /** Nothing waits for this, as the first look through a large project can take long. */
  async #readEdits(): Promise<void> {
    const runs = this.#runs.filter((run) => this.project.isOfThisMachine(run));
    const [oldest] = runs;
    if (!oldest || performance.now() < this.#editsDueAt) return;
    this.#editsDueAt = Number.POSITIVE_INFINITY;
    const since = Math.max(oldest.startedAt, Date.now() - DAY);
    const changes = await this.project.edits.since(since).catch(() => []);
    this.#editsDueAt = performance.now() + READ_EDITS_EVERY_MS;
    const writers = runs.filter(({ end }) => !end || end.reason === 'exited');
    const seen = JSON.stringify([changes, writers.map(({ id, end }) => [id, end])]);
    if (seen === this.#editsSeen) return;
    this.#editsSeen = seen;
    const rows = withoutRunOutput(changes, writers).map(({ file, time }) => {
      const text = this.project.mask(file);
      const path = text === file ? join(this.project.identity.directory, file) : undefined;
      const link = { label: text, path, from: 0, to: text.length };
      return { kind: 'edit' as const, source: 'edit', text, time, link };
    });
    this.#editTrack = trackOf('edits', rows);
    this.version++;
  }
}

/** Each tag's latest run, and of the earlier ones the newest that fit. */
function runsToShow(runs: Run[]): Run[] {
  const shown = new Set(latestOf(runs));
  let room = MAX_EARLIER_BYTES;
  for (const run of runs
    .filter((each) => !shown.has(each))
    .slice(-MAX_EARLIER_RUNS)
    .reverse()) {
    room -= run.size;
    if (room >= 0) shown.add(run);
  }
  return runs.filter((run) => shown.has(run));
}

/** A database that has stopped answering is ignored here, since the project's card already warns of it. */
function unlessUnreachable(error: unknown): undefined {
  if (!(error instanceof SourceUnreachable)) throw error;
}
