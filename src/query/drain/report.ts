// Decides what one run has to say to one reader.
import { type ExcerptRequest, excerpt, isError, PAGE_ROUTINE, type Problem } from '../../digest/index.ts';
import { Budget, type Room } from '../../support/budget.ts';
import { formatDuration, shorten } from '../../support/format.ts';
import type { JudgedProblem, JudgedRun } from '../state/types.ts';
import { describeCircumstances, describeHeader } from './describe.ts';
import { hasNewVerdict, isKnown, ownMark, seenThrough } from './marks.ts';
import type { DrainOptions } from './types.ts';

/** A run without errors takes no more than this, unless the caller asked for a number of lines. */
const QUIET_RUN_CHARS = 1_400;

export interface Report {
  run: JudgedRun;
  /** The header and the notes under it. */
  opening: string[];
  request: Omit<ExcerptRequest, 'room'>;
  /** It shows an error, or a failure without one. */
  isFailure: boolean;
  maxChars: number;
}

/** Undefined when the run's new lines would tell the reader nothing. */
export function toReport(run: JudgedRun, options: DrainOptions): Report | undefined {
  const { end, summary, state } = run;
  const { replay, now, calls } = options;
  const hasVerdict = replay || hasNewVerdict(run);
  const hasFailed = hasVerdict && state === 'failed';
  // A failure is told whole, even to a reader that followed it live.
  const after = replay || (hasFailed && end) ? run.hiddenThrough : seenThrough(run);
  const printed = run.problems.filter(
    ({ ranges, isUnprinted }) => !isUnprinted && ranges.some(({ to }) => to > after),
  );
  const isBuildVerdict =
    hasFailed &&
    (end !== undefined || summary.urls.length === 0 || summary.cycles.some(({ isWhole }) => isWhole));
  const reasonToSkip = (problem: JudgedProblem) => {
    const [best] = problem.tellings;
    if (end || !best) return undefined;
    if (best.problem !== problem)
      return best.run.id === run.id
        ? 'the same error again'
        : `the same error as in ${shorten(best.run.label, 40)}`;
    return !replay && !isBuildVerdict && isKnown(problem) ? 'a known error again' : undefined;
  };
  const problems = printed.filter((problem) => !reasonToSkip(problem));
  const leaveOut = [
    ...printed.flatMap((problem) => rangesOf(problem, reasonToSkip(problem))),
    ...run.fixed.flatMap((problem) =>
      rangesOf(problem, end || problem.isUnprinted ? undefined : 'an error that is fixed'),
    ),
  ];
  const hasErrors = state !== 'ok' && problems.some(isError);
  const isFailure = hasErrors || (hasFailed && (isBuildVerdict || leaveOut.length === 0));
  if (
    options.changesOnly &&
    !(run.failing && problems.some(isNewError)) &&
    !(hasFailed && end && run.problems.some(isNewError))
  )
    return undefined;

  const isLeftOut = (line: number) => leaveOut.some(({ from, to }) => line >= from && line <= to);
  const start = Math.max(after, summary.historyThrough) + 1;
  const news = summary.tail.filter(
    ({ number, text }) =>
      number >= start &&
      text.trim() !== '' &&
      !isLeftOut(number) &&
      !(run.kind === 'browser' && PAGE_ROUTINE.test(text)),
  );
  const opening = [
    describeHeader(run, hasVerdict && (isFailure || !hasFailed)),
    ...describeCircumstances(run, problems, now),
  ];
  const hasTitle = end ? !isIdleStop(run, options) : !opening[0]?.endsWith('Output:');
  if (!isFailure && !hasTitle && opening.length === 1 && problems.length === 0 && (news.length === 0 || end))
    return undefined;

  const listedErrors = summary.problems.filter(isError).length;
  const unlisted = {
    errors: summary.errorCount - listedErrors,
    warnings: summary.warningCount - (summary.problems.length - listedErrors),
  };
  const wantsLines = run.kind === 'debug' || options.room.lines < Infinity;
  const quietFocus = end && state === 'ok' ? 'ending' : isFailure ? 'problems' : 'latest';
  const isWhole = (summary.tail[0]?.number ?? 1) <= start;
  return {
    run,
    opening,
    request: {
      summary,
      from: run.kind === 'browser' && isWhole ? Math.max(start, (news[0]?.number ?? start) - 1) : start,
      problems,
      leaveOut: end || isBuildVerdict ? leaveOut : [...leaveOut, ...problems.flatMap(earlierCopiesOf)],
      unlisted: problems.length > 0 ? unlisted : undefined,
      focus: isFailure && isBuildVerdict ? 'cause' : wantsLines ? 'latest' : quietFocus,
      maxQuotedLines: run.maxLines,
      noteOn: ({ kind, lastTime }: Problem) =>
        end || kind !== 'runtime' ? undefined : `${formatDuration(now - lastTime)} ago`,
      describeSearch: (search) => calls.search({ run: run.id, ...search }),
    },
    isFailure,
    maxChars: isFailure || wantsLines ? Infinity : QUIET_RUN_CHARS,
  };
}

const isNewError = (problem: JudgedProblem) => problem.state === 'failing' && !isKnown(problem);

function rangesOf({ ranges }: Problem, reason: string | undefined) {
  return reason ? ranges.map((range) => ({ ...range, reason })) : [];
}

/** A problem is quoted from its newest appearance. One of a single line is no longer than its mark would be. */
function earlierCopiesOf({ ranges, quote: [first, second], severity }: Problem) {
  if (!first || !second) return [];
  return ranges
    .filter(({ from }) => from < first.number)
    .map(({ from, to }) => ({ from, to: Math.min(to, first.number - 1), reason: `the same ${severity}` }));
}

/** A run that was stopped before this reader came, and holds no error. One that could not start says why. */
function isIdleStop(run: JudgedRun, { replay, isAskedFor, isNewReader }: DrainOptions): boolean {
  const { end, kind, problems } = run;
  const couldNotStart = end?.exitCode === 126 || end?.exitCode === 127;
  const isUnasked = !replay && !isAskedFor && !ownMark(run) && (isNewReader || kind === 'browser');
  return (
    end?.reason === 'stopped' && kind !== 'debug' && isUnasked && !couldNotStart && !problems.some(isError)
  );
}

/** Empty if not even the start of the header fits. */
export function renderReport({ opening, request, maxChars }: Report, room: Room): string[] {
  const budget = new Budget({ ...room, chars: Math.min(room.chars, maxChars) });
  const [header = '', ...notes] = opening;
  const start = budget.takeStart(header);
  if (start === undefined) return [];
  const fitting = notes.filter((note) => budget.take([note]));
  return [start, ...fitting, ...excerpt({ ...request, room: budget.room })];
}
