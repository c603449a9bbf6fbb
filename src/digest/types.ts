import type { Level, Line, ReadMark, RunEnd, RunKind } from '../support/run.ts';

/** A compiler's or linter's finding, a failed test, or what a running program threw or logged. */
export type ProblemKind = 'build' | 'test' | 'runtime';

/** Line numbers of a run, both included. */
export interface LineRange {
  from: number;
  to: number;
}

export interface QuotedLine extends Pick<Line, 'number' | 'text'> {
  /** `core` says what and where, `reason` says why (values and causes), and `library` is a frame outside the user's code. */
  role: 'core' | 'reason' | 'detail' | 'library';
}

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
  /** The label that a runner put before its lines, or empty. */
  label: string;
  /** Its newest appearance as text for `--json`, with library frames folded. */
  lines: string[];
  /** The same appearance as lines of the log, for an excerpt. */
  quote: QuotedLine[];
  /** Its newest appearances, oldest first. */
  ranges: LineRange[];
  count: number;
  /** The line that stated it first, the one that stated it last, and where that last appearance ends. */
  firstLine: number;
  lastLine: number;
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

/** A line that a scan kept, with what the rest of the run says about it. */
export interface KeptLine extends Line {
  /** How many of the run's lines begin and end in the same words. */
  alike: number;
  /** Whether the tag's last passing run printed it too. Absent if there was none to compare with. */
  inLastPass?: boolean;
}

/** Where a watcher stands, over all the programs whose output the run holds. */
export interface WatchState {
  /** `starting` is a restarted program that has printed nothing yet. */
  state: 'building' | 'starting' | 'running' | 'ok' | 'failed';
  since: number;
}

/** What was understood of a run's lines. */
export interface Findings {
  /** The problems that hold now, in order of first appearance. */
  problems: Problem[];
  /** Distinct current problems, including any beyond the bound on `problems`. */
  errorCount: number;
  warningCount: number;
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

/** What a run's output amounts to so far: bounded in size, masked, and plain data. */
export interface Summary extends Findings {
  /** Every line so far, unsettled ones included. */
  lineCount: number;
  /** Lines that can no longer change. The rest are unfinished or may still be redrawn. */
  settledCount: number;
  /** The newest lines, without gaps, unsettled ones included. */
  tail: KeptLine[];
  /** The lines before the tail: all of a short run, and of a long one those that stand out. */
  earlier: KeptLine[];
  /** What to know about how the output was read, such as its encoding. An excerpt opens with these. */
  notes: string[];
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
