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
  host: string;
  startedAt: number;
  /** Absent while it runs. */
  end?: RunEnd;
  /** The position after its last chunk. */
  size: number;
  /** Output that retention removed, or that could not be written. */
  droppedBytes: number;
  /** Only for a run that is read from a database: when it arrived there, by the database's clock. */
  storedAt?: number;
}

/** Nothing more can be written to it. `interrupted` is a guess about a writer that may yet come back. */
export function isFinal({ end }: Run): boolean {
  return end !== undefined && end.reason !== 'interrupted';
}

/** Of runs that are given oldest first, those that none supersedes. */
export function latestOf(runs: Run[]): Run[] {
  const latest = new Map(runs.map((run) => [run.key, run]));
  return runs.filter((run) => latest.get(run.key) === run);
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
