import type { Room } from '../../support/budget.ts';
import type { Level, ReadMark } from '../../support/run.ts';

/** How this reader makes a further call: as a tool, or on the command line. */
export interface Calls {
  search(search: { run: string; fromLine?: number; level?: Level }): string;
  /** Absent in the answer of a recheck. */
  recheck?: string;
  clear: string;
}

export interface DrainOptions {
  room: Room;
  /** Show the current state again, whatever the marks say. */
  replay: boolean;
  now: number;
  calls: Calls;
  /** The reader asked for one tag, so its run is shown even if it holds no error. */
  isAskedFor?: boolean;
  isNewReader?: boolean;
  /** Tell only of errors that are new or fixed. */
  changesOnly?: boolean;
  /** Lines that go first, and lines that go last. They are sized with the rest. */
  opening?: string[];
  closing?: string[];
  /** What to say if no run has anything to report. */
  whenEmpty?: string;
}

export interface Drain {
  text: string;
  /** No run had anything to report. */
  empty: boolean;
  /** New marks by run id, only for runs that the text accounts for. */
  marks: Map<string, ReadMark>;
}
