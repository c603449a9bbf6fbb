import { UserError } from '../support/errors.ts';
import type { Chunk, RunEnd, RunKind } from '../support/run.ts';

/** What is known about a run when it starts. */
export interface RunStart {
  kind: RunKind;
  tag: string;
  /** The tag was chosen by the user or a config, and not derived from the command. */
  explicitTag: boolean;
  command: string[];
  folder: string;
  /** The most output lines that one drain shows of it. */
  maxLines?: number;
  /** Where a running `devtap -- cmd` takes restart and stop requests. */
  controlSocket?: string;
}

/** One execution of one source, as it stood when it was listed. */
export interface Run extends RunStart {
  id: string;
  /** Runs with one key supersede each other. */
  key: string;
  /** What the machine was called at the time. It is for showing, not for comparing. */
  host: string;
  /** By the wall clock, which can be set back. Runs are ordered by `byId` and `inOrder`. */
  startedAt: number;
  /** Absent while it runs. */
  end?: RunEnd;
  /** The position after its last chunk. */
  size: number;
  /** Output that retention removed, or that could not be written. */
  droppedBytes: number;
  /** Its files hold less than its writer says that it wrote. */
  isTruncated?: boolean;
  /** Only for a run that is read from a database: when it arrived there, by the database's clock. */
  storedAt?: number;
}

/** Nothing more can be written to it. `interrupted` is a guess about a writer that may yet come back. */
export function isFinal({ end }: Run): boolean {
  return end !== undefined && end.reason !== 'interrupted';
}

/** One machine's ids grow with each run, whatever its clock does. */
export function byId(a: Pick<Run, 'id'>, b: Pick<Run, 'id'>): number {
  return a.id < b.id ? -1 : 1;
}

/** Several machines' runs, oldest first. Clocks decide between machines, and ids within each. */
export function inOrder(runs: Run[]): Run[] {
  const reached = new Map<string, number>();
  const timed = runs.toSorted(byId).map((run) => {
    // The key joins a machine's runs from before and after a change of its name.
    const names = [run.key, run.storedAt === undefined ? 'here' : `host ${run.host}`];
    const time = Math.max(run.startedAt, ...names.map((name) => reached.get(name) ?? 0));
    for (const name of names) reached.set(name, time);
    return { run, time };
  });
  return timed.sort((a, b) => a.time - b.time).map(({ run }) => run);
}

/** What a run is a run of: its own tag, or else its command in its folder. */
export function subjectOf({ explicitTag, tag, command, folder }: RunStart): unknown[] {
  return explicitTag ? [tag] : [folder, command];
}

/** Of runs that are given oldest first, those that none supersedes. */
export function latestOf(runs: Run[]): Run[] {
  // The first release put the host's name of the day into keys, so one subject can have several here.
  const subjectHere = (run: Run) => (run.storedAt === undefined ? JSON.stringify(subjectOf(run)) : run.key);
  return lastOfEach(
    lastOfEach(runs, (run) => run.key),
    subjectHere,
  );
}

function lastOfEach(runs: Run[], groupOf: (run: Run) => string): Run[] {
  const last = new Set(new Map(runs.map((run) => [groupOf(run), run])).values());
  return runs.filter((run) => last.has(run));
}

export interface StoredChunk extends Chunk {
  /** Where to go on reading. Positions only grow; they count bytes in files, and lines in a database. */
  next: number;
  /** Output is missing just before this chunk. */
  afterGap?: boolean;
}

export interface RunFilter {
  /** Only runs that were running at or after this time. */
  since?: number;
  /** Only the newest run of each key. */
  latest?: boolean;
}

export interface SweepReport {
  runs: number;
  bytes: number;
}

/** One project's runs, in any back end. */
export interface RunStore {
  /** Oldest first. */
  listRuns(filter?: RunFilter): Promise<Run[]>;
  /** The output from a position up to `run.size`. A chunk's data is valid until the next is asked for. */
  readChunks(run: Run, from: number): AsyncIterable<StoredChunk>;
  /** Applies retention, and says what that removed. */
  sweep(): Promise<SweepReport>;
}

/** A store on another machine cannot be used just now. The message says why, and holds no password. */
export class SourceUnreachable extends UserError {}
