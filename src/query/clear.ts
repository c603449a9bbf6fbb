import { type Clear, type ReaderState, readerState, retirements } from '../store/readers.ts';
import { isFinal, type Run } from '../store/types.ts';
import type { Project } from './project.ts';
import { newReader, readReader } from './reader.ts';
import { requireTagged, runsTagged } from './select.ts';
import { currentFaults, stampOf } from './store-warnings.ts';

/** Hides what is there now from one reader's later calls. Returns the runs concerned. */
export async function clearForReader(project: Project, reader: string, tag?: string): Promise<Run[]> {
  const { runs, clears } = await clearsFor(project, tag);
  const now = Date.now();
  const tags = Object.fromEntries(runs.map((run) => [run.tag, now]));
  readerState(project.identity.id, reader).update((state = newReader()) => ({
    ...state,
    clears: { ...(tag === undefined ? {} : state.clears), ...clears },
    clearedAt:
      tag === undefined ? { all: now } : { ...state.clearedAt, tags: { ...state.clearedAt?.tags, ...tags } },
  }));
  return runs;
}

/** Tells whether the reader has cleared a request or a tab's event, given its time and the tags that it belongs to. */
export function clearedTest(project: Project, reader: string) {
  const { all, tags = {} } = readReader(project, reader).value.clearedAt ?? {};
  // A clear that lies ahead, as the clock has been set back since, would hide what is new.
  const now = Date.now();
  return (time: number, ...ownTags: (string | undefined)[]): boolean =>
    [all, ...ownTags.map((tag) => tags[tag ?? ''])].some((at) => at !== undefined && time <= at && at <= now);
}

/**
 * Takes what is there now out of every reader's status and drain, warnings of lost runs included. Searches
 * still find it. Returns the labels concerned, oldest first.
 */
export async function retire(project: Project, tag?: string): Promise<string[]> {
  const { id } = project.identity;
  const current = currentFaults(id, project.files);
  const unlisted = current.filter(
    (fault) => fault.listed === 'none' && (tag === undefined || fault.tag === tag),
  );
  const { runs, clears } = await clearsFor(project, tag, unlisted.length > 0);
  const faults = [...unlisted, ...current.filter(({ key }) => key in clears)];
  if (runs.length + faults.length === 0) return [];
  retirements(id).update((before) => ({
    version: 1,
    clears: { ...before?.clears, ...clears },
    dismissed: {
      ...before?.dismissed,
      ...Object.fromEntries(faults.map((fault) => [fault.key, stampOf(fault)])),
    },
  }));
  return [
    ...unlisted.map((fault) => project.mask(fault.tag ?? fault.id)),
    ...runs.map((run) => project.labelOf(run)),
  ];
}

/** The last line of a run that `clearForReader` has hidden. It hides the runs before it whole. */
export function hiddenThrough(run: Run, { clears }: ReaderState): number {
  const clear = clears[run.key];
  if (!clear || run.id > clear.runId) return 0;
  return run.id === clear.runId && !clear.whole ? clear.line : Number.POSITIVE_INFINITY;
}

async function clearsFor(project: Project, tag: string | undefined, mayFindNone = false) {
  const runs = (mayFindNone ? runsTagged : requireTagged)(
    project,
    await project.store.listRuns({ latest: true }),
    tag,
  );
  const clears: Record<string, Clear> = {};
  for (const run of runs) {
    const line = isFinal(run) ? 0 : (await project.summaryOf(run)).lineCount;
    clears[run.key] = { runId: run.id, line, whole: run.end !== undefined };
  }
  return { runs, clears };
}
