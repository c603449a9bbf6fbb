import type { Room } from '../../support/budget.ts';
import type { Level } from '../../support/run.ts';
import type { LineRange, Problem, Summary } from '../types.ts';

export interface ExcerptRequest {
  summary: Pick<Summary, 'earlier' | 'tail' | 'lineCount' | 'notes'>;
  /** The first line of the window, which reaches to the run's last line. */
  from: number;
  /** The errors and warnings to show, also where they lie before the window. */
  problems: readonly Problem[];
  /** Further problems that the summary had no room for. They are only counted. */
  unlisted?: { errors: number; warnings: number };
  /** Lines not to show, each range with the few words that its gap says instead. A shown problem keeps its lines. */
  leaveOut?: readonly (LineRange & { reason: string })[];
  /**
   * What to spend the room on, where the window does not fit whole.
   * `cause`: why a run or a cycle failed, in the problems or anywhere else.
   * `problems`: a running program's problems, and a few of its newest lines.
   * `latest`: the problems, then as many of the newest lines as fit.
   * `ending`: the last few lines of a run that passed. Its problems are only counted.
   */
  focus: 'cause' | 'problems' | 'latest' | 'ending';
  room: Room;
  /** A bound on the log's own lines, apart from what the excerpt says about them. */
  maxQuotedLines?: number;
  /** A few words to put after the line that states a problem, such as when it last came. */
  noteOn?(problem: Problem): string | undefined;
  /** Words the call that shows the lines that were left out. */
  describeSearch(search: { fromLine?: number; level?: Level }): string;
}
