import type { RunEnd, RunState } from '../support/run.ts';
import { SECOND } from '../support/time.ts';
import type { Problem, Summary } from './types.ts';

/** A restarted program that stays silent for this long is taken to be running. */
const START_PATIENCE_MS = 5 * SECOND;

export const isError = ({ severity }: Problem) => severity === 'error';

/** An error from before a hot reload may have been fixed, so it does not make a run fail. */
export const isStandingError = (problem: Problem) => isError(problem) && !problem.beforeReload;

/** The exit code outranks whatever the output says. */
export function stateOf(end: RunEnd | undefined, { watch, problems }: Summary, now = Date.now()): RunState {
  if (end?.reason === 'exited') return end.exitCode === 0 ? 'ok' : 'failed';
  if (end) return end.reason;
  if (watch?.state === 'starting') return now - watch.since < START_PATIENCE_MS ? 'building' : 'running';
  if (watch?.state === 'ok' && problems.some(isStandingError)) return 'running';
  return watch?.state ?? 'running';
}

/** Whether the run is broken now: it failed, or it is alive with current errors. */
export function isFailing(end: RunEnd | undefined, summary: Summary): boolean {
  return stateOf(end, summary) === 'failed' || (!end && summary.problems.some(isStandingError));
}
