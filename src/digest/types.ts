import type { Line } from '../support/run.ts';

/** A compiler's or linter's finding, a failed test, or what a running program threw or logged. */
export type ProblemKind = 'build' | 'test' | 'runtime';

/** Line numbers of a run, both included. */
export interface LineRange {
  from: number;
  to: number;
}

export interface ScannedLine extends Line {
  /** Whether the tag's last passing run printed it too. Absent if there was none to compare with. */
  inLastPass?: boolean;
}

export interface QuotedLine extends Pick<ScannedLine, 'number' | 'text' | 'inLastPass'> {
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
  /** The line that stated it first, and the one that stated it last. */
  firstLine: number;
  lastLine: number;
  firstTime: number;
  lastTime: number;
}

export const isError = ({ severity }: Problem) => severity === 'error';

/** What its program was doing when it printed a problem. That decides which evidence can retire it. */
export type Stage = 'build' | 'tests' | 'startup' | 'serving';

export interface TrackedProblem extends Problem {
  stage: Stage;
  /** What set it off: `GET /users`, `load http://localhost:5173/` or `click button#add on …`. */
  triggers: string[];
  /** It was seen in the source as it stood at this time: when its last build began, or else when it was printed. */
  seenAt: number;
  /** Its program has begun a rebuild or restarted since, or its page has loaded again. */
  restartedAt?: number;
  /** No error was printed, so a failed verdict or request stands for it. */
  isStandIn?: boolean;
  fixedBy?: Evidence;
}

/** Something that ran again. `evidence/scope.ts` says what each scope covers. */
export interface Evidence {
  scope: 'program' | 'build' | 'tests' | 'files' | 'startup' | 'trigger';
  label: string;
  /** When it began, so that it says nothing of later errors and edits. */
  time: number;
  names?: string[];
  failed?: boolean;
  isVague?: boolean;
  isPartial?: boolean;
}

/** What one program of a run is doing, for a drain that waits for it. */
export interface Activity {
  /** The latest times at which it began to build, restart or load, oldest first. */
  reactions: number[];
  /** It has begun something, which is over at its verdict or after `quietMs` of silence. */
  busy?: { since: number; quietMs: number };
  /** Its latest output, and when the burst of output began that it belongs to. */
  outputAt: number;
  burstAt: number;
  /** Its latest verdict, hot update or start of listening. */
  settledAt: number;
  /** How long after a verdict it has printed errors. */
  lagMs: number;
  isServer: boolean;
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
  /** It ended in a verdict on a whole build or test run, unlike a hot update or a restart. */
  isWhole?: boolean;
}

/** A line that a scan kept, with what the rest of the run says about it. */
export interface KeptLine extends ScannedLine {
  /** How many of the run's lines begin and end in the same words. */
  alike: number;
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
  problems: TrackedProblem[];
  /** The latest errors that evidence has retired. */
  fixed: TrackedProblem[];
  evidence: Evidence[];
  activities: Activity[];
  /** Requests as the server logged them, such as `GET /users?page=2`: those that failed, and the pages last served. */
  requests: { failed: string[]; pages: string[] };
  /** It compiles a source file when asked for it by its path, as Vite does. */
  servesModules: boolean;
  /** It compiles a page when asked for it, as Next does. */
  isLazy: boolean;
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
  urls: { url: string; label: string; time: number }[];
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
  /** The program draws a full screen, so it may have errors that it never printed. */
  isFullScreen: boolean;
}
