import { setTimeout as delay } from 'node:timers/promises';
import { type DrainOptions, drain } from '../../digest/index.ts';
import { DEFAULT_DRAIN_CHARS } from '../../query/drain.ts';
import type { Project } from '../../query/project.ts';
import { statusOf } from '../../query/status.ts';
import { type RunView, viewProject } from '../../query/views.ts';
import { SECOND } from '../../support/time.ts';

const REBUILD_WAIT_MS = 10 * SECOND;
/** A watcher takes a moment to notice an edit. */
const NOTICE_MS = SECOND;
const POLL_MS = 100;
/** Codex cuts a hook's text at about 10 KB. */
const MAX_BYTES = 8_000;

/** What is broken now, once any rebuild in progress has had a moment to finish. It moves no reader's cursor. */
export async function currentFailures(project: Project): Promise<RunView[]> {
  const start = performance.now();
  for (; ; await delay(POLL_MS)) {
    const { runs } = await viewProject(project);
    const waited = performance.now() - start;
    const mayRebuild = waited < NOTICE_MS && runs.some((run) => run.failing && isWatching(run));
    if (waited < REBUILD_WAIT_MS && (mayRebuild || runs.some(isUnderWay))) continue;

    const current = statusOf(runs).filter(
      ({ failing, earlier, state }) => failing && !earlier && state !== 'building',
    );
    return runs.filter(({ id }) => current.some(({ run }) => run === id));
  }
}

export function describeFailures(
  failures: RunView[],
  describeSearch: DrainOptions['describeSearch'],
): string {
  const budget = { maxChars: DEFAULT_DRAIN_CHARS, maxBytes: MAX_BYTES };
  return drain(failures, { ...budget, replay: true, now: Date.now(), describeSearch }).text;
}

function isWatching({ end, summary }: RunView): boolean {
  return !end && summary.cycles.length > 0;
}

/** A one-off build looks like a quiet server until it ends, so only a young one is waited for. */
function isUnderWay({ state, end, kind, startedAt, summary }: RunView): boolean {
  if (state === 'building') return true;
  const mayBeBuild =
    (kind === 'command' || kind === 'process') && summary.cycles.length + summary.urls.length === 0;
  return !end && mayBeBuild && Date.now() - startedAt < REBUILD_WAIT_MS;
}
