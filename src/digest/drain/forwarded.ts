import { isError } from '../state.ts';
import type { DrainRun, Problem } from '../types.ts';

const MIN_DISTINCTIVE_CHARS = 4;

const bare = ({ message }: Problem) => message.replace(/^Uncaught (?:\(in promise\) )?/, '').slice(0, 120);

/** The errors that a dev server only repeats from a browser tab. The tab's telling has the mapped stack. */
export function forwardedErrors(
  runs: readonly DrainRun[],
  problemsOf: (run: DrainRun) => Problem[],
): Set<Problem> {
  const runtimeErrors = (run: DrainRun) =>
    problemsOf(run).filter((problem) => isError(problem) && problem.kind === 'runtime');
  const inTabs = runs
    .filter(({ kind }) => kind === 'browser')
    .flatMap(runtimeErrors)
    .map(bare)
    .filter((message) => message.length >= MIN_DISTINCTIVE_CHARS);
  if (inTabs.length === 0) return new Set();
  const inServers = runs.filter(({ kind, end }) => kind !== 'browser' && !end).flatMap(runtimeErrors);
  const isForwarded = (error: Problem) =>
    inTabs.some(
      (message) =>
        bare(error) === message || (FORWARDED.test(error.lines[0] ?? '') && error.message.includes(message)),
    );
  return new Set(inServers.filter(isForwarded));
}

const FORWARDED = /\b(?:client|browser|console)\b/i;
