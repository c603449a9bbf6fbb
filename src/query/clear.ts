import { type Clear, type ReaderState, readerState, retirements } from '../store/readers.ts';
import { isFinal, type Run } from '../store/types.ts';
import type { Project } from './project.ts';
import { requireTagged } from './select.ts';
import { newReader } from './views.ts';

/** Hides what is there now from one reader's later calls. Returns the runs concerned. */
export async function clearForReader(project: Project, reader: string, tag?: string): Promise<Run[]> {
  const { runs, clears } = await clearsFor(project, tag);
  readerState(project.identity.id, reader).update((state = newReader()) => ({
    ...state,
    clears: { ...(tag === undefined ? {} : state.clears), ...clears },
  }));
  return runs;
}

/** Takes what is there now out of every reader's status and drain. Searches still find it. */
export async function retire(project: Project, tag?: string): Promise<Run[]> {
  const { runs, clears } = await clearsFor(project, tag);
  if (runs.length === 0) return runs;
  retirements(project.identity.id).update((before) => ({
    version: 1,
    clears: { ...before?.clears, ...clears },
  }));
  return runs;
}

/** The last line of a run that `clearForReader` has hidden. It hides the runs before it whole. */
export function hiddenThrough(run: Run, { clears }: ReaderState): number {
  const clear = clears[run.key];
  if (!clear || run.id > clear.runId) return 0;
  return run.id === clear.runId && !clear.whole ? clear.line : Number.POSITIVE_INFINITY;
}

async function clearsFor(project: Project, tag: string | undefined) {
  const runs = requireTagged(project, await project.store.listRuns({ latest: true }), tag);
  const clears: Record<string, Clear> = {};
  for (const run of runs) {
    const line = isFinal(run) ? 0 : (await project.summaryOf(run)).lineCount;
    clears[run.key] = { runId: run.id, line, whole: run.end !== undefined };
  }
  return { runs, clears };
}
