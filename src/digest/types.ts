import type { Level, Line, ReadMark, RunEnd, RunKind } from '../support/run.ts';

/** A compiler's or linter's finding, a failed test, or what a running program threw or logged. */
export type ProblemKind = 'build' | 'test' | 'runtime';

export interface Problem {
  /** The same for repeats of this problem, also in another run. */
  id: string;
  /** Like `id`, but it also stays the same when an edit moves the problem to another line. */
  gist: string;
  severity: 'error' | 'warning';
  kind: ProblemKind;
  message: string;
  /** The name of the test that failed. */
  test?: string;
  file?: string;
  line?: number;
  column?: number;
  /** The lines that belong to it, as printed, with library frames folded. */
  lines: string[];
  /** Indexes into `lines`: those that say what and where, and those that say why (values and causes). */
  core: number[];
  reasons: number[];
  count: number;
  /** Where in the run it first and last appeared. */
  firstLine: number;
  lastLine: number;
  /** Where its first appearance ends. */
  endLine: number;
  firstTime: number;
  lastTime: number;
  /** A runtime error last seen before the latest hot reload. */
  beforeReload?: boolean;
}

export interface TestCounts {
  passed: number;
  failed: number;
  skipped: number;
}

/** One build of a watcher. */
export interface Cycle {
  state: 'building' | 'ok' | 'failed';
  startLine: number;
  startTime: number;
  endTime?: number;
  errors: number;
  tests?: TestCounts;
}

export interface TailLine extends Line {
  /** It is a part of a problem, current or not. */
  inProblem?: boolean;
}

/** A line that no rule knows but that stands out, with the lines around it. */
export interface Oddity {
  /** It also has a word of trouble. */
  alarming: boolean;
  lines: Pick<Line, 'number' | 'text'>[];
}

/** Where a watcher stands, over all the programs whose output the run holds. */
export interface WatchState {
  /** `starting` is a restarted program that has printed nothing yet. */
  state: 'building' | 'starting' | 'running' | 'ok' | 'failed';
  since: number;
}

/** What a run's output amounts to so far: bounded in size, masked, and plain JSON. */
export interface Summary {
  /** Every line so far, unsettled ones included. */
  lineCount: number;
  /** Lines that can no longer change. The rest are unfinished or may still be redrawn. */
  settledCount: number;
  /** The problems that hold now, in order of first appearance. */
  problems: Problem[];
  /** Distinct current problems, including any beyond the bound on `problems`. */
  errorCount: number;
  warningCount: number;
  /** The newest lines, unsettled ones included. */
  tail: TailLine[];
  /** The most telling first. */
  oddities: Oddity[];
  /** Lines up to this one belong to a watcher's earlier cycles. */
  historyThrough: number;
  watch?: WatchState;
  /** The newest cycles, oldest first. Empty unless the output is a watcher's. */
  cycles: Cycle[];
  /** The latest totals that a test runner printed. */
  tests?: TestCounts;
  /** Local http(s) URLs that the run announced as its own. */
  urls: { url: string; time: number }[];
}

/** The latest run of one tag, as a drain takes it. */
export interface DrainRun {
  id: string;
  /** What headers show: `[devtap: LABEL]`. */
  label: string;
  kind: RunKind;
  startedAt: number;
  end?: RunEnd;
  /** Output that retention removed from the middle of the run. */
  droppedBytes: number;
  summary: Summary;
  /** This reader's mark for the tag. It may be from a run that this one superseded. */
  mark?: ReadMark;
  /** Lines up to this one are hidden from this reader. */
  hiddenThrough: number;
  /** The most output lines that one drain shows of it. */
  maxLines?: number;
}

export interface DrainOptions {
  maxChars: number;
  /** A further bound, in UTF-8 bytes. */
  maxBytes?: number;
  maxLines?: number;
  /** Show the current state again, whatever the marks say. */
  replay: boolean;
  now: number;
  /** Words the call that shows a run's lines, for the tool or the CLI. */
  describeSearch(search: { run: string; fromLine?: number; level?: Level }): string;
}

export interface Drain {
  /** Empty when there is nothing to report. */
  text: string;
  /** New marks by run id, only for runs that the text accounts for. */
  marks: Map<string, ReadMark>;
}
