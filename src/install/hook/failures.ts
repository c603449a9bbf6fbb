import { setTimeout as delay } from 'node:timers/promises';
import { drain, isEarlier } from '../../query/drain/compose.ts';
import { DEFAULT_DRAIN_CHARS } from '../../query/drain/deliver.ts';
import type { Calls } from '../../query/drain/types.ts';
import type { Project } from '../../query/project.ts';
import { DEFAULT_WAIT_MS } from '../../query/state/wait.ts';
import { type RunView, viewProject } from '../../query/views.ts';
import { uptimeMs } from '../../system/clock.ts';

const POLL_MS = 100;
/** Codex cuts a hook's text at about 10 KB. */
const ROOM = { chars: DEFAULT_DRAIN_CHARS, bytes: 8_000, lines: Infinity };

/** The runs with open errors, once any build in progress has had a moment to finish. It moves no reader's cursor. */
export async function currentFailures(project: Project): Promise<RunView[]> {
  const deadline = uptimeMs() + DEFAULT_WAIT_MS;
  for (; ; await delay(POLL_MS)) {
    const timeoutMs = deadline - uptimeMs();
    const { runs } = await viewProject(project, { timeoutMs });
    if (uptimeMs() < deadline && runs.some(mayBeBuilding)) continue;
    return runs.filter((run) => (run.failing || run.unchecked) && !isEarlier(run, Date.now()));
  }
}

export function quoteFailures(failures: RunView[], calls: Calls): string {
  return drain(failures, { room: ROOM, replay: true, now: Date.now(), calls }).text;
}

/** A one-off build looks like a quiet server until it ends, so only a young one is waited for. */
function mayBeBuilding({ state, end, kind, startedAt, summary }: RunView): boolean {
  if (state === 'building') return true;
  const mayBeBuild =
    (kind === 'command' || kind === 'process') && summary.cycles.length + summary.urls.length === 0;
  return !end && mayBeBuild && Date.now() - startedAt < DEFAULT_WAIT_MS;
}
