// What a reader has seen of a run, and what is new to it.

import type { ReadMark } from '../../support/run.ts';
import { isError, isFailing, isStandingError, stateOf } from '../state.ts';
import { fingerprint } from '../text.ts';
import type { DrainRun, Problem, Summary } from '../types.ts';

const MAX_REMEMBERED_ERRORS = 100;

const ownMark = ({ id, mark }: DrainRun) => (mark?.runId === id ? mark : undefined);

const linesAfter = ({ tail }: Summary, line: number) => tail.filter(({ number }) => number > line);

/** The last line that the reader has seen as it stands now, or has hidden. */
export function seenThrough(run: DrainRun): number {
  const { lines = 0, unsettled = [] } = ownMark(run) ?? {};
  const after = linesAfter(run.summary, lines);
  const changed = unsettled.findIndex(
    (print, index) => after[index]?.number !== lines + index + 1 || fingerprint(after[index].text) !== print,
  );
  return Math.max(run.hiddenThrough, lines + (changed < 0 ? unsettled.length : changed));
}

export function unreadLines(run: DrainRun): number {
  return Math.max(0, run.summary.lineCount - seenThrough(run));
}

/** The run has ended, or its watcher has reached a verdict, since the reader looked. */
export function hasNewVerdict(run: DrainRun): boolean {
  const state = stateOf(run.end, run.summary);
  if (run.end) return ownMark(run)?.ended !== run.end.reason;
  const { cycles } = run.summary;
  const isNewCycle = (cycles.at(-1)?.startLine ?? 0) > seenThrough(run);
  return (
    (state === 'ok' || state === 'failed') &&
    unreadLines(run) > 0 &&
    (isNewCycle || ownMark(run)?.state !== state)
  );
}

export function hasNews(run: DrainRun): boolean {
  return unreadLines(run) > 0 || hasNewVerdict(run);
}

export function visibleProblems({ summary, hiddenThrough }: DrainRun): Problem[] {
  return summary.problems.filter(({ lastLine }) => lastLine > hiddenThrough);
}

/** It is failing, and the reader has not cleared that. */
export function isBroken(run: DrainRun): boolean {
  if (!run.end && run.hiddenThrough > 0) return visibleProblems(run).some(isStandingError);
  return isFailing(run.end, run.summary);
}

/** How many of the errors that the reader knows of are gone. Until a build is over, nobody can tell. */
export function countFixed(run: DrainRun): number {
  const known = run.mark?.errors;
  if (!known || !hasVerdict(run)) return 0;
  const { problems, errorCount } = run.summary;
  const errors = problems.filter(isError);
  if (run.end?.exitCode === 0) return known.count;
  if (errors.length === 0) return isFailing(run.end, run.summary) ? 0 : known.count;
  if (errors.length < errorCount) return Math.max(0, known.count - errorCount);
  const gone = [...known.gists];
  for (const { gist } of errors) if (gone.includes(gist)) gone.splice(gone.indexOf(gist), 1);
  return Math.max(gone.length, known.count - errorCount);
}

function hasVerdict({ end, summary }: DrainRun): boolean {
  const state = stateOf(end, summary);
  // A program that crashed has no word of success: it is restarted and runs.
  const runsAgain =
    state === 'running' &&
    summary.cycles.at(-1)?.state === 'building' &&
    summary.cycles.slice(-3).some((cycle) => cycle.state === 'failed');
  return state === 'ok' || state === 'failed' || runsAgain;
}

/** The mark of a reader that has seen all of the run. */
export function markAsRead(run: DrainRun): ReadMark {
  const { id, end, summary } = run;
  const unsettled = linesAfter(summary, summary.settledCount).map(({ text }) => fingerprint(text));
  const errors = knownErrors(run);
  return {
    runId: id,
    lines: summary.settledCount,
    state: stateOf(end, summary),
    ...(end && { ended: end.reason }),
    ...(unsettled.length > 0 && { unsettled }),
    ...(errors && { errors }),
  };
}

function knownErrors(run: DrainRun): ReadMark['errors'] {
  const { end, summary, mark } = run;
  if (!hasVerdict(run) && mark?.errors && summary.errorCount <= mark.errors.count) return mark.errors;
  if (end?.exitCode === 0 || summary.errorCount === 0) return undefined;
  const gists = summary.problems.filter(isError).map(({ gist }) => gist);
  return { count: summary.errorCount, gists: gists.slice(0, MAX_REMEMBERED_ERRORS) };
}
