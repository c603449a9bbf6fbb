import type { DrainRun, Problem, Summary } from '../digest/index.ts';
import { isError } from '../digest/index.ts';
import { SECOND } from '../support/time.ts';

/** How Vite and Next mark what they repeat from a page's console. */
const ECHO = /\[vite\] \(client\) \[(?:console\.|Unhandled )|\[browser\] /;
/** The server words a value in its own way, so an echo is also known by its time. */
const ECHO_DELAY_MS = 2 * SECOND;

type Tab = Pick<DrainRun, 'startedAt' | 'summary'>;

/** A server's summary without the page's problems that a tab tells itself, or that a reload has retired. */
export function withoutTabEchoes(summary: Summary, tabs: readonly Tab[]): Summary {
  const echoes = summary.problems.filter(
    (problem) => isEcho(problem) && tabs.some((tab) => covers(tab, problem)),
  );
  if (echoes.length === 0) return summary;
  const errors = echoes.filter(isError).length;
  return {
    ...summary,
    problems: summary.problems.filter((problem) => !echoes.includes(problem)),
    errorCount: summary.errorCount - errors,
    warningCount: summary.warningCount - (echoes.length - errors),
  };
}

function isEcho({ kind, line, lines }: Problem): boolean {
  const isCompilers = kind === 'build' && line !== undefined;
  return !isCompilers && ECHO.test(lines[0] ?? '');
}

function covers({ startedAt, summary }: Tab, echo: Problem): boolean {
  const isOriginal = ({ severity, message, firstTime, lastTime }: Problem) =>
    severity === echo.severity &&
    firstWord(message) === firstWord(echo.message) &&
    echo.lastTime > firstTime - ECHO_DELAY_MS &&
    echo.lastTime < lastTime + ECHO_DELAY_MS;
  return echo.lastTime < startedAt || summary.problems.some(isOriginal);
}

function firstWord(message: string): string | undefined {
  return message.replace(/^Uncaught (?:\(in promise\) )?/, '').match(/[\p{L}\p{N}]+/u)?.[0];
}
