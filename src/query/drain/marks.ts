// What a reader has seen of a run, and what is new to it.
import { fingerprint, isLoadError, type Summary } from '../../digest/index.ts';
import type { ReadMark } from '../../support/run.ts';
import type { JudgedProblem, JudgedRun } from '../state/types.ts';

const MAX_REMEMBERED_ERRORS = 100;

export const ownMark = ({ id, mark }: JudgedRun) => (mark?.runId === id ? mark : undefined);

const linesAfter = ({ tail }: Summary, line: number) => tail.filter(({ number }) => number > line);

export const openErrors = ({ problems }: JudgedRun) => problems.filter(({ state }) => state !== undefined);

/** The last line that the reader has seen as it stands now, or has hidden. */
export function seenThrough(run: JudgedRun): number {
  const { lines = 0, unsettled = [] } = ownMark(run) ?? {};
  const after = linesAfter(run.summary, lines);
  const changed = unsettled.findIndex(
    (print, index) => after[index]?.number !== lines + index + 1 || fingerprint(after[index].text) !== print,
  );
  return Math.max(run.hiddenThrough, lines + (changed < 0 ? unsettled.length : changed));
}

export function unreadLines(run: JudgedRun): number {
  return Math.max(0, run.summary.lineCount - seenThrough(run));
}

/** The run has ended, or its watcher has reached a verdict, since the reader looked. */
export function hasNewVerdict(run: JudgedRun): boolean {
  const { state, end, summary } = run;
  if (end) return ownMark(run)?.ended !== end.reason;
  const isNewCycle =
    (summary.cycles.findLast((cycle) => cycle.state === state)?.startLine ?? 0) > seenThrough(run);
  return (
    (state === 'ok' || state === 'failed') &&
    unreadLines(run) > 0 &&
    (isNewCycle || ownMark(run)?.state !== state)
  );
}

export function hasNews(run: JudgedRun): boolean {
  return unreadLines(run) > 0 || hasNewVerdict(run);
}

/** The reader has been told of this fault, by whichever run. */
export function isKnown({ tellings }: JudgedProblem): boolean {
  return tellings.some(({ run, problem }) => run.mark?.errors?.gists.includes(problem.gist));
}

/** Of the errors that the reader knows, those that are fixed, and how many more went with them. */
export function fixedSinceRead(run: JudgedRun): { problems: JudgedProblem[]; others: number } {
  const { count = 0, gists = [] } = run.mark?.errors ?? {};
  const open = new Set(openErrors(run).map(({ gist }) => gist));
  const gone = run.fixed.filter((problem) => gists.includes(problem.gist) && !open.has(problem.gist));
  const problems = gone.filter((problem) => !mayBeHidden(problem, run));
  // A watcher may erase its errors from the screen, and so from the log.
  const isErased = gone.length === 0 && run.hiddenThrough === 0 && run.summary.cycles.at(-1)?.isWhole;
  // An exit code is evidence only against what an earlier run printed.
  const hasPassed =
    run.state === 'ok' && (ownMark(run) ? !run.end && isErased : run.end && !run.summary.tests?.failed);
  const isAllFixed = open.size === 0 && (hasPassed || (count > gists.length && problems.length > 0));
  return { problems, others: isAllFixed ? Math.max(0, count - problems.length) : 0 };
}

/** A run that failed again, and earlier, did not get as far as this problem. */
function mayBeHidden(problem: JudgedProblem, run: JudgedRun): boolean {
  if (!problem.fixedBy?.failed) return false;
  const errors = openErrors(run).filter(({ label }) => label === problem.label);
  if (errors.length > 0 && errors.every(({ isStandIn }) => isStandIn)) return true;
  if (problem.stage === 'tests' && problem.fixedBy.scope !== 'tests')
    return !errors.some(({ stage }) => stage === 'tests');
  const stoppers = errors.filter((error) => isLoadError(error) && !isKnown(error));
  const isReworded = errors.some(
    (error) =>
      !isKnown(error) &&
      error.file === problem.file &&
      error.line === problem.line &&
      error.test === problem.test,
  );
  // A build stops at its first failed step, which may come before the step that printed this problem.
  const isNewElsewhere = (error: JudgedProblem) => !isKnown(error) && error.file !== problem.file;
  const mayHaveStopped =
    problem.fixedBy.scope === 'program' && problem.stage !== 'tests' && errors.every(isNewElsewhere);
  return isReworded || stoppers.length > 0 || (errors.length > 0 && mayHaveStopped);
}

/** The mark of a reader that has seen all of the run. */
export function markAsRead(run: JudgedRun): ReadMark {
  const { id, end, state, summary } = run;
  const unsettled = linesAfter(summary, summary.settledCount).map(({ text }) => fingerprint(text));
  const open = openErrors(run);
  const untold = run.fixed.filter(
    (problem) => run.mark?.errors?.gists.includes(problem.gist) && mayBeHidden(problem, run),
  );
  const gists = [...open, ...untold].map(({ gist }) => gist).slice(0, MAX_REMEMBERED_ERRORS);
  const count = Math.max(
    open.length,
    run.hiddenThrough === 0 && open.length >= MAX_REMEMBERED_ERRORS ? summary.errorCount : 0,
  );
  return {
    runId: id,
    lines: summary.settledCount,
    state,
    ...(end && { ended: end.reason }),
    ...(unsettled.length > 0 && { unsettled }),
    ...(gists.length > 0 && { errors: { count, gists } }),
  };
}
