import type { Summary } from '../../digest/index.ts';
import type { Project } from '../../query/project.ts';
import { isFailing, stateOf } from '../../query/state/run-state.ts';
import type { RunView } from '../../query/views.ts';
import type { Run } from '../../store/types.ts';
import type { RunState } from '../../support/run.ts';
import type { TargetFacts } from './target.ts';

/** A target's facts together with what the store holds of its run. */
export interface Observation extends TargetFacts {
  /** `running` for as long as the process lives, whatever it prints. */
  state: RunState | NonNullable<TargetFacts['phase']>;
  run?: Run;
  summary?: Summary;
}

export async function observe(project: Project, facts: TargetFacts): Promise<Observation> {
  const run = facts.runId === undefined ? undefined : await findRun(project, facts.runId);
  const summary = run && (await project.summaryOf(run));
  const state = facts.phase ?? (run?.end && summary ? stateOf(run.end, summary) : 'running');
  return { ...facts, state, run, summary };
}

async function findRun({ files }: Project, id: string): Promise<Run | undefined> {
  const among = (runs: Run[]) => runs.find((run) => run.id === id);
  return among(await files.listRuns({ latest: true })) ?? among(await files.listRuns());
}

export function urlsOf({ summary }: Observation): string[] {
  return summary?.urls.map(({ url }) => url).filter((url) => URL.canParse(url)) ?? [];
}

/** Whether a run may be a server that has printed no URL, or be waiting for input. */
export function mayHaveUnprinted({ kind, state, summary }: RunView): boolean {
  return (kind === 'process' || kind === 'command') && state === 'running' && summary.urls.length === 0;
}

/** For how long it has printed nothing. */
export function silenceOf({ run, summary }: Observation): number {
  return run ? Date.now() - (summary?.tail.at(-1)?.time ?? run.startedAt) : 0;
}

/** How a watcher's latest build stands. Undefined for anything else. */
export function buildStateOf({ summary }: Observation) {
  return summary?.cycles.at(-1)?.state;
}

export function isBroken({ run, summary }: Observation): boolean {
  return run !== undefined && summary !== undefined && isFailing(run.end, summary);
}
