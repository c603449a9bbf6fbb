// Chooses which of a run's other lines are worth showing, and how much room they get.

import type { DrainRun, Oddity, Problem } from '../types.ts';
import { charsOf } from './budget.ts';
import type { OutputPlan } from './output.ts';
import { createRoutineTest, isPassed } from './routine.ts';

/** A run without errors takes no more than this, with its header and what says how to see the rest. */
export const QUIET_RUN_CHARS = 1_400;
const LONG_PASS_TAIL_CHARS = 500;
const TAIL_BESIDE_ERRORS_CHARS = 600;
const UNEXPLAINED_TAIL_CHARS = 2_000;
const ODDITY_CHARS = { explained: 700, located: 1_000, unexplained: 2_000 };
/** Of a failure that nothing explains, a short run and the last lines of a long one show even if routine. */
const SHORT_RUN_LINES = 30;
const LAST_LINES = 3;
const MIN_DISTINCTIVE_CHARS = 30;
const DEBUG_CHARS = 30_000;

function currentLines({ summary }: DrainRun, after: number) {
  const lines = summary.tail.filter(({ number }) => number > Math.max(after, summary.historyThrough));
  const hasText = ({ text }: { text: string }) => text.trim() !== '';
  return lines.slice(Math.max(0, lines.findIndex(hasText)), lines.findLastIndex(hasText) + 1);
}

export function planForPass(run: DrainRun, after: number): OutputPlan {
  const tail = currentLines(run, after);
  const chars = charsOf(tail.map(({ text }) => text));
  const tailChars = chars <= QUIET_RUN_CHARS || tail.length <= 3 ? QUIET_RUN_CHARS : LONG_PASS_TAIL_CHARS;
  return {
    tail,
    tailChars: Math.min(tailChars, tail.length <= 3 && chars > QUIET_RUN_CHARS ? 1_000 : Infinity),
    tailIsClue: true,
    oddities: [],
    oddityChars: 0,
  };
}

const wordsOf = ({ lines }: Oddity) =>
  lines.map(({ text }) => text.replace(/\d\d:\d\d[\d:.,]*/g, '')).join('\n');

const isRetoldIn = (lines: Oddity['lines'], { message }: Problem) =>
  message.length >= MIN_DISTINCTIVE_CHARS && lines.some(({ text }) => text.includes(message));

export function planBeside(errors: Problem[], run: DrainRun, after: number, hasFailed: boolean): OutputPlan {
  const free = currentLines(run, after).filter(({ inProblem }) => !inProblem);
  // Somebody wrote these lines to read their values, so none is routine.
  if (run.kind === 'debug')
    return {
      tail: free,
      tailChars: DEBUG_CHARS,
      tailIsClue: errors.length === 0,
      oddities: [],
      oddityChars: 0,
    };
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
    .filter(({ alarming, lines }) => lines.length > 0 && (alarming || needsClues))
    .filter(({ lines }) => !errors.some((error) => isRetoldIn(lines, error)))
    .filter((oddity, index, all) => all.findIndex((other) => wordsOf(other) === wordsOf(oddity)) === index);
  if (needsClues) {
    const isLocated = errors.some(({ line }) => line);
    const printed = free.filter(({ text }) => text.trim() !== '');
    const isShort = printed.length <= SHORT_RUN_LINES;
    // With no error recognised, a series may be an unknown tool's list of findings.
    const isDropped = errors.length > 0 ? isRoutine : isPassed;
    return {
      tail: printed.filter(
        (line, index) => isShort || index >= printed.length - LAST_LINES || !isDropped(line),
      ),
      tailChars:
        isLocated || (errors.length > 0 && !isShort) ? TAIL_BESIDE_ERRORS_CHARS : UNEXPLAINED_TAIL_CHARS,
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
