// Which problems matter most, which may be the cause of a failure, and how sure that is.
import { shorten } from '../../support/format.ts';
import { pattern } from '../../support/pattern.ts';
import { groupBy, sortOf } from '../text.ts';
import type { Problem } from '../types.ts';
import type { Row } from './rows.ts';

const MAX_MESSAGE_CHARS = 200;

/** A problem on one line, with its place. */
export function describeProblem({ message, file, line }: Problem): string {
  const place = file ? `${file}${line ? `:${line}` : ''}` : '';
  const words = line && message.startsWith(`${file}: `) ? message.slice(`${file}: `.length) : message;
  const text = shorten(words, MAX_MESSAGE_CHARS);
  return text.includes(place) ? text : `${place}: ${text}`;
}

/** How much less than a failed test or a compiler's error the problem is likely to matter. */
export function doubtOf({ severity, kind, file }: Problem): number {
  if (severity === 'warning') return 6;
  return kind === 'test' ? 0 : (kind === 'runtime' ? 1 : 0) + (file ? 0 : 1);
}

/** One of each sort before the second of any, and a failed test or a compiler's error before what was merely logged. */
export function mostTellingFirst(problems: readonly Problem[]): Problem[] {
  return groupBy(problems, ({ severity, message }) => severity + sortOf(message))
    .flatMap((sort) =>
      sort.map((problem, turn) => ({ problem, rank: Math.min(turn, 0.5) + doubtOf(problem) })),
    )
    .sort((a, b) => a.rank - b.rank || order(a.problem) - order(b.problem))
    .map(({ problem }) => problem);
}

/** A build's first error often causes the rest; a server's newest is the one being worked on. */
const order = ({ kind, firstLine, lastLine }: Problem) => (kind === 'runtime' ? -lastLine : firstLine);

/** A tool adds up within this many lines of its end. */
const LAST_ROWS = 40;
const FEW_NEW_LINES = 0.05;
const OWN_COUNT = new RegExp(
  pattern`(?<![\w.:])(\d+) (?:tests? |targets? |previous )?(?:failed|failing|failures?|errors?)\b(?!:? \d)
    |\b(?:[Ff]ailures|[Ff]ailed|[Ee]rrors|fail)(?::? +|=)(\d+)\b`,
  'g',
);
const FAILED_TESTS =
  /\b[1-9]\d* (?:(?:tests?|specs?) )?(?:failed|failing|failures?)\b|\b(?:Failures|Failed)(?::? +|=)[1-9]/i;

const isLogged = ({ kind }: Problem) => kind === 'runtime';

/** Of a failed run's errors, those that are not noise. Where tests failed, many errors that were only logged are. */
export function suspectsAmong(errors: Problem[], rows: Row[]): Problem[] {
  const last = rows.slice(-LAST_ROWS);
  const hasFailedTests = errors.some(({ test }) => test) || last.some(({ text }) => FAILED_TESTS.test(text));
  // A few logged errors are cheap to show, and may be what made the test fail.
  const logged = errors.filter(isLogged).sort((a, b) => b.lastLine - a.lastLine);
  const noise = new Set(hasFailedTests && logged.length > 3 ? logged.slice(1) : []);
  return errors.filter((error) => !noise.has(error));
}

/**
 * `certain` where the errors found account for the count with which the tool itself ended, and `likely` where some
 * have a place or few lines differ from the last pass. Stopping early saves little of a window that nearly fits.
 */
export function certaintyOf(suspects: Problem[], rows: Row[], nearlyFits: boolean) {
  const fresh = rows.filter(({ inLastPass }) => inLastPass === false).length;
  const hasPlace = suspects.some(({ line }) => line !== undefined);
  const countIn = ({ text }: Row) =>
    [...text.matchAll(OWN_COUNT)].reduce((sum, match) => sum + Number(match[1] ?? match[2]), 0);
  const own = Math.max(0, ...rows.slice(-LAST_ROWS).map(countIn));
  const found = suspects.filter((error) => !isLogged(error));
  if (own === found.length && own > 0 && found.every(({ line }) => line !== undefined))
    return nearlyFits ? 'likely' : 'certain';
  if (fresh > 0 && fresh < rows.length * FEW_NEW_LINES) return 'likely';
  return !hasPlace || own > suspects.length || nearlyFits ? 'unknown' : 'likely';
}
