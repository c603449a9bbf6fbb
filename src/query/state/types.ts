import type { Summary, TrackedProblem } from '../../digest/index.ts';
import type { ReadMark, RunEnd, RunKind, RunState } from '../../support/run.ts';

export type ProblemState = 'failing' | 'unchecked' | 'fixed';

export interface PastRun {
  command?: string[];
  startedAt: number;
  end?: RunEnd;
  summary: Summary;
}

/** The latest run of one tag, with what one reader has seen of it. */
export interface ScannedRun extends PastRun {
  id: string;
  /** What headers show: `[devtap: LABEL]`. */
  label: string;
  kind: RunKind;
  folder?: string;
  /** It ran on this machine, so its times compare with those of the source files. */
  isLocal: boolean;
  /** Output that retention removed from the middle of the run. */
  droppedBytes: number;
  /** The tag's runs just before it, newest first, whose errors it may not have answered yet. */
  previous: PastRun[];
  /** This reader's mark for the tag. It may be from a run that this one superseded. */
  mark?: ReadMark;
  /** Lines up to this one are hidden from this reader. */
  hiddenThrough: number;
  /** The most output lines that one drain shows of it. */
  maxLines?: number;
}

/** A request that `recheck` sent. */
export interface Probe {
  runId: string;
  url: string;
  time: number;
  endTime: number;
  status: number;
  /** The start of the body of a failed response. */
  body?: string;
}

export interface JudgedProblem extends TrackedProblem {
  /** Absent for a warning, and for what a run logged that passed or was stopped. */
  state?: ProblemState;
  /** Why it is unchecked: `src/a.ts was edited`. */
  changed?: string;
  /** It is in none of this run's lines: an earlier run printed it, or an exit code or a probe stands for it. */
  isUnprinted?: boolean;
  /** All the tellings of its fault, in any run, the best first. It is one of them. */
  tellings: { run: ScannedRun; problem: JudgedProblem }[];
}

export interface JudgedRun extends ScannedRun {
  state: RunState;
  /** It has an error in the state `failing`. */
  failing: boolean;
  /** It has none such, but one that is `unchecked`. */
  unchecked: boolean;
  /** Its open errors and warnings, less those that were cleared. */
  problems: JudgedProblem[];
  fixed: JudgedProblem[];
}
