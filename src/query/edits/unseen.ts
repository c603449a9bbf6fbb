import { HOUR } from '../../support/time.ts';
import { UPDATE_ANSWERS_MS } from '../state/judge.ts';
import { hasExited } from '../state/open-errors.ts';
import type { Probe, ScannedRun } from '../state/types.ts';
import type { Edit } from './tree.ts';

/** An older edit is no longer what the reader is working on. */
const RECENT_MS = 2 * HOUR;

export interface EditsInDoubt {
  /** No run has built, tested or loaded these. */
  unseen: Edit[];
  /** A server or a page has loaded these, but runs their code only for a request or a click. */
  loaded: Edit[];
}

export function editsInDoubt(runs: ScannedRun[], edits: Edit[], probes: Probe[], now: number): EditsInDoubt {
  const local = runs.filter(({ isLocal, kind }) => isLocal && kind !== 'debug');
  const [checks, loads, updates]: [number[], number[], number[]] = [[], probes.map(({ time }) => time), []];
  for (const { end, startedAt, summary, kind } of local) {
    if (hasExited(end)) checks.push(startedAt);
    // A server that never reloads goes on answering with the old code.
    const reloads = kind === 'browser' || summary.cycles.length > 0;
    for (const { scope, time, isVague } of summary.evidence) {
      if (scope === 'files') updates.push(time);
      else if (scope === 'startup' || (scope === 'trigger' && reloads)) loads.push(time);
      else if (scope !== 'trigger' && !isVague) (summary.urls.length > 0 ? loads : checks).push(time);
    }
  }
  const [checkedAt, loadedAt] = [Math.max(-1, ...checks), Math.max(-1, ...loads)];
  const isLoaded = ({ time }: Edit) =>
    time <= loadedAt || updates.some((at) => at >= time && at - time < UPDATE_ANSWERS_MS);
  const recent = local.length > 0 ? edits.filter(({ time }) => now - time < RECENT_MS) : [];
  const servingSince = Math.min(
    ...local.filter(({ end, summary }) => !end && summary.urls.length > 0).map(({ startedAt }) => startedAt),
  );
  return {
    unseen: recent.filter((edit) => edit.time > checkedAt && !isLoaded(edit)),
    loaded: recent.filter((edit) => edit.time > servingSince && isLoaded(edit)),
  };
}
