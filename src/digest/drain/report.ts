// Decides what one run has to say to one reader.
import { isError, stateOf } from '../state.ts';
import type { DrainOptions, DrainRun, Oddity, Problem } from '../types.ts';
import { describeCircumstances, describeHeader } from './describe.ts';
import { hasNewVerdict, isBroken, seenThrough, visibleProblems } from './marks.ts';
import { errorSection, type Section, titled, warningSection } from './offers.ts';
import { type OutputPlan, outputSection } from './output.ts';
import { createRoutineTest } from './routine.ts';

/** A run without errors takes no more than this, with its header and what says how to see the rest. */
export const QUIET_RUN_CHARS = 1_400;
const LONG_PASS_TAIL_CHARS = 500;
const TAIL_BESIDE_ERRORS_CHARS = 600;
const UNEXPLAINED_TAIL_CHARS = 2_000;
const ODDITY_CHARS = { explained: 700, located: 1_000, unexplained: 2_000 };
/** Of a failure that nothing explains, a short run and the last lines of a long one show even if routine. */
const SHORT_RUN_LINES = 30;
const LAST_LINES = 3;

export interface Report {
  run: DrainRun;
  /** The header and the notes under it. */
  opening: string[];
  sections: Section[];
  /** The lines after this one are new to the reader. */
  after: number;
  /** The problems that are new to the reader, shown or not. */
  problems: Problem[];
  /** Problems beyond the bound of a summary. */
  unlisted: { errors: number; warnings: number };
  /** It shows an error, or a failure without one. */
  isFailure: boolean;
  maxChars: number;
}

/** The lines after this one are news. A failure is told whole, even to a reader that followed it live. */
function startOf(run: DrainRun, replay: boolean): number {
  const isWhole = replay || (isBroken(run) && hasNewVerdict(run) && run.end !== undefined);
  return isWhole ? run.hiddenThrough : seenThrough(run);
}

export function newProblems(run: DrainRun, replay: boolean): Problem[] {
  const after = startOf(run, replay);
  return visibleProblems(run).filter(({ lastLine, endLine }) => Math.max(lastLine, endLine) > after);
}

/** `toldElsewhere` are errors that another run of the same drain shows. */
export function toReport(run: DrainRun, { replay, now }: DrainOptions, toldElsewhere: Set<Problem>): Report {
  const { end, summary } = run;
  const after = startOf(run, replay);
  const hasVerdict = replay || hasNewVerdict(run);
  const hasPassed = end !== undefined && stateOf(end, summary) === 'ok';
  const hasFailed = hasVerdict && isBroken(run) && stateOf(end, summary) === 'failed';
  const problems = newProblems(run, replay).filter((problem) => !toldElsewhere.has(problem));
  const errors = hasPassed ? [] : problems.filter(isError);
  const warnings = hasPassed ? [] : problems.filter((problem) => !isError(problem));
  const isBrief = ({ beforeReload, endLine }: Problem) => Boolean(beforeReload) || endLine <= after;
  const plan = hasPassed ? planForPass(run, after) : planBeside(errors, run, after, hasFailed);
  const output = outputSection(plan);
  const isFailure = hasFailed || errors.length > 0;
  const warningRows = warningSection(warnings, { mayBeTheCause: hasFailed && errors.length === 0 });
  const listedErrors = summary.problems.filter(isError).length;
  const isWhole = after === 0 || problems.length > 0;
  return {
    run,
    opening: [describeHeader(run, hasVerdict), ...describeCircumstances(run, now)],
    sections: [
      errorSection(errors, isBrief, end ? undefined : now),
      isFailure ? titled('Warnings:', warningRows) : warningRows,
      errors.length + warnings.length > 0 ? titled('Other output:', output) : output,
    ],
    after,
    problems,
    unlisted: {
      errors: isWhole ? summary.errorCount - listedErrors : 0,
      warnings: isWhole ? summary.warningCount - (summary.problems.length - listedErrors) : 0,
    },
    isFailure,
    maxChars: isFailure ? Infinity : QUIET_RUN_CHARS,
  };
}

function currentLines({ summary }: DrainRun, after: number) {
  const lines = summary.tail.filter(({ number }) => number > Math.max(after, summary.historyThrough));
  const hasText = ({ text }: { text: string }) => text.trim() !== '';
  return lines.slice(Math.max(0, lines.findIndex(hasText)), lines.findLastIndex(hasText) + 1);
}

function planForPass(run: DrainRun, after: number): OutputPlan {
  const tail = currentLines(run, after);
  const chars = tail.reduce((sum, { text }) => sum + text.length + 1, 0);
  const tailChars = chars <= QUIET_RUN_CHARS || tail.length <= 3 ? QUIET_RUN_CHARS : LONG_PASS_TAIL_CHARS;
  return {
    tail,
    tailChars: Math.min(tailChars, tail.length <= 3 && chars > QUIET_RUN_CHARS ? 1_000 : Infinity),
    tailIsClue: true,
    oddities: [],
    oddityChars: 0,
  };
}

function planBeside(errors: Problem[], run: DrainRun, after: number, hasFailed: boolean): OutputPlan {
  const free = currentLines(run, after).filter(({ inProblem }) => !inProblem);
  const claimed = new Set(run.summary.tail.filter(({ inProblem }) => inProblem).map(({ number }) => number));
  const isRoutine = createRoutineTest(run.summary.tail);
  const isExplained = errors.some(({ kind, line }) => kind !== 'runtime' && line !== undefined);
  const needsClues = hasFailed && !isExplained;
  const quoted = new Set(errors.flatMap(({ lines }) => lines));
  const isTelling = (line: Oddity['lines'][number]) =>
    line.number > after &&
    !claimed.has(line.number) &&
    !quoted.has(line.text) &&
    !(errors.length > 0 && isRoutine(line));
  const oddities = run.summary.oddities
    .map((oddity) => ({ ...oddity, lines: oddity.lines.filter(isTelling) }))
    .filter(({ alarming, lines }) => lines.length > 0 && (alarming || needsClues));
  if (needsClues) {
    const isLocated = errors.some(({ line }) => line);
    const printed = free.filter(({ text }) => text.trim() !== '');
    const isShort = printed.length <= SHORT_RUN_LINES;
    return {
      tail: printed.filter(
        (line, index) => isShort || index >= printed.length - LAST_LINES || !isRoutine(line),
      ),
      tailChars: isLocated ? TAIL_BESIDE_ERRORS_CHARS : UNEXPLAINED_TAIL_CHARS,
      tailIsClue: true,
      oddities,
      oddityChars: isLocated ? ODDITY_CHARS.located : ODDITY_CHARS.unexplained,
    };
  }
  const isBesideErrors = errors.length > 0;
  return {
    tail: isBesideErrors
      ? free.filter((line) => (!run.end && line === free.at(-1)) || !isRoutine(line))
      : free,
    tailChars: isBesideErrors ? TAIL_BESIDE_ERRORS_CHARS : QUIET_RUN_CHARS - 300,
    tailIsClue: !isBesideErrors,
    oddities,
    oddityChars: ODDITY_CHARS.explained,
  };
}
