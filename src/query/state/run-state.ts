import { isError, type Summary } from '../../digest/index.ts';
import type { RunEnd, RunState } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import type { ScannedRun } from './types.ts';

/** A restarted program that stays silent for this long is taken to be running. */
const START_PATIENCE_MS = 5 * SECOND;

/** The exit code outranks whatever the output says. */
export function stateOf(end: RunEnd | undefined, { watch, problems }: Summary, now = Date.now()): RunState {
  if (end?.reason === 'exited') return end.exitCode === 0 ? 'ok' : 'failed';
  if (end) return end.reason;
  if (watch?.state === 'starting') return now - watch.since < START_PATIENCE_MS ? 'building' : 'running';
  if (watch?.state === 'ok' && problems.some(isError)) return 'running';
  return watch?.state ?? 'running';
}

/** By its own output alone: it failed, or it is alive with open errors. `judge.ts` also knows of edits and other runs. */
export function isFailing(end: RunEnd | undefined, summary: Summary): boolean {
  return stateOf(end, summary) === 'failed' || (!end && summary.problems.some(isError));
}

export const isServer = ({ end, kind, summary }: ScannedRun) =>
  !end && kind !== 'browser' && summary.urls.length > 0;
