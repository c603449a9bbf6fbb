// Decides what one run has to say to one reader.
import { isError, stateOf } from '../state.ts';
import type { DrainOptions, DrainRun, Problem } from '../types.ts';
import { describeCircumstances, describeHeader } from './describe.ts';
import { hasNewVerdict, isBroken, seenThrough, visibleProblems } from './marks.ts';
import { errorSection, type Section, titled, warningSection } from './offers.ts';
import { outputSection } from './output.ts';
import { planBeside, planForPass, QUIET_RUN_CHARS } from './output-plan.ts';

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

export function toReport(run: DrainRun, { replay, now }: DrainOptions): Report {
  const { end, summary } = run;
  const after = startOf(run, replay);
  const hasVerdict = replay || hasNewVerdict(run);
  const hasPassed = end !== undefined && stateOf(end, summary) === 'ok';
  const hasFailed = hasVerdict && isBroken(run) && stateOf(end, summary) === 'failed';
  const problems = visibleProblems(run).filter(
    ({ lastLine, endLine }) => Math.max(lastLine, endLine) > after,
  );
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
    maxChars: isFailure || run.kind === 'debug' ? Infinity : QUIET_RUN_CHARS,
  };
}
