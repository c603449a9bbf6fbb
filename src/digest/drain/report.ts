// Decides what one run has to say to one reader.
import { formatDuration } from '../../support/format.ts';
import { Budget, type Room } from '../excerpt/budget.ts';
import { excerpt } from '../excerpt/excerpt.ts';
import type { ExcerptRequest } from '../excerpt/request.ts';
import { isError, stateOf } from '../state.ts';
import type { DrainOptions, DrainRun, Problem } from '../types.ts';
import { describeCircumstances, describeHeader } from './describe.ts';
import { hasNewVerdict, isBroken, seenThrough, visibleProblems } from './marks.ts';

/** A run without errors takes no more than this, unless the caller asked for a number of lines. */
const QUIET_RUN_CHARS = 1_400;

export interface Report {
  run: DrainRun;
  /** The header and the notes under it. */
  opening: string[];
  request: Omit<ExcerptRequest, 'room'>;
  /** It shows an error, or a failure without one. */
  isFailure: boolean;
  maxChars: number;
}

export function toReport(run: DrainRun, { replay, now, maxLines, describeSearch }: DrainOptions): Report {
  const { end, summary } = run;
  const hasVerdict = replay || hasNewVerdict(run);
  const hasPassed = end !== undefined && stateOf(end, summary) === 'ok';
  const hasFailed = hasVerdict && isBroken(run) && stateOf(end, summary) === 'failed';
  // A failure is told whole, even to a reader that followed it live.
  const after = replay || (hasFailed && end) ? run.hiddenThrough : seenThrough(run);
  const problems = visibleProblems(run).filter(({ endLine }) => endLine > after);
  const isFailure = hasFailed || (!hasPassed && problems.some(isError));
  const listedErrors = summary.problems.filter(isError).length;
  const unlisted = {
    errors: summary.errorCount - listedErrors,
    warnings: summary.warningCount - (summary.problems.length - listedErrors),
  };
  const wantsLines = run.kind === 'debug' || maxLines !== undefined;
  const quietFocus = hasPassed ? 'ending' : isFailure ? 'problems' : 'latest';
  const noteOn = ({ kind, lastTime, beforeReload }: Problem) =>
    end || kind !== 'runtime'
      ? undefined
      : `${formatDuration(now - lastTime)} ago${beforeReload ? ', before the latest reload' : ''}`;
  return {
    run,
    opening: [describeHeader(run, hasVerdict), ...describeCircumstances(run, now)],
    request: {
      summary,
      from: Math.max(after, summary.historyThrough) + 1,
      problems,
      unlisted: problems.length > 0 ? unlisted : undefined,
      focus: hasFailed ? 'cause' : wantsLines ? 'latest' : quietFocus,
      maxQuotedLines: run.maxLines,
      noteOn,
      describeSearch: (search) => describeSearch({ run: run.id, ...search }),
    },
    isFailure,
    maxChars: isFailure || wantsLines ? Infinity : QUIET_RUN_CHARS,
  };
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
