import { startOfRunId } from '../../store/file/run-file.ts';
import { STORE_LIMITS } from '../../store/limits.ts';
import { readerState } from '../../store/readers.ts';
import type { Room } from '../../support/budget.ts';
import { errorMessage } from '../../support/errors.ts';
import { quoteCommand, shorten } from '../../support/format.ts';
import { log } from '../../support/log.ts';
import type { ReadMark } from '../../support/run.ts';
import type { Project } from '../project.ts';
import { newReader, type Reader } from '../reader.ts';
import { withTailFor } from '../summaries.ts';
import { type ProjectView, type RunView, type ViewScope, viewProject } from '../views.ts';
import { type AnswerOptions, answerOf } from './answer.ts';
import type { Calls } from './types.ts';

export const DEFAULT_DRAIN_CHARS = 6_000;
/** A summary keeps enough lines for a room of this size. */
const KEPT_CHARS = 30_000;

export interface DrainScope extends ViewScope {
  reader: string;
}

export interface Composed<T> {
  answer: T;
  marks: Map<string, ReadMark>;
  /** What else the reader has now been told. */
  told?: Pick<Reader, 'isAdvised' | 'toldOfEditsAt'>;
}

type DrainRequest = Pick<AnswerOptions, 'room' | 'replay' | 'calls'> & {
  /** Closing lines that depend on the view. `advice` is given to a reader once. */
  remarkOn?(runs: RunView[]): Promise<{ remarks: string[]; advice?: string }>;
};

/** What is new for a reader, as text within a room. `empty` means that it only says that all is quiet. */
export function drainProject(project: Project, scope: DrainScope, { remarkOn, ...request }: DrainRequest) {
  return deliver(project, scope, async (view) => {
    const runs = await withLinesFor(request.room, view.runs, project);
    const { remarks = [], advice } = (await remarkOn?.(runs)) ?? {};
    const warnings = project
      .warnings()
      .map((warning) => shorten(`warning: ${warning}`, Math.max(100, request.room.chars / 4)));
    const sources = project.usesDatabase
      ? `Draining from 2 sources (${project.isDatabaseDown ? 1 : 2} reachable)`
      : undefined;
    const options = { ...request, tag: scope.tag, now: Date.now(), sources, warnings, remarks, advice };
    const { text, empty, marks, told } = answerOf({ ...view, runs }, view.reader, options);
    return { answer: { text, empty }, marks, told };
  });
}

async function withLinesFor(room: Room, runs: RunView[], project: Project): Promise<RunView[]> {
  if (room.chars > KEPT_CHARS)
    for (const view of runs) view.summary = await withTailFor(room, view.summary, view.run, project);
  return runs;
}

/**
 * Composes an answer from a reader's view and moves the reader's marks, as one step. If another process
 * moves them first, the answer is composed again, so two processes of one reader never get the same output.
 */
export async function deliver<T>(
  project: Project,
  scope: DrainScope,
  compose: (view: ProjectView) => Composed<T> | Promise<Composed<T>>,
): Promise<T> {
  for (let { timeoutMs } = scope; ; timeoutMs = 0) {
    const view = await viewProject(project, { ...scope, timeoutMs });
    const composed = await compose({ ...view, runs: view.runs.filter((run) => !run.hidden) });
    // A caller that has given up would never see what the marks pass over.
    scope.signal?.throwIfAborted();
    if (saveMarks(project, scope, view, composed)) return composed.answer;
  }
}

/** False when the reader's state has changed since the view was made. */
function saveMarks(
  project: Project,
  { reader, hub }: DrainScope,
  view: ProjectView,
  { marks: byRunId, told }: Composed<unknown>,
): boolean {
  const before = view.reader.value;
  const listed = new Set(view.runs.map(({ run }) => run.key));
  const isNeeded = ([key, { runId }]: [string, ReadMark]) =>
    project.isDatabaseDown || listed.has(key) || Date.now() - startOfRunId(runId) < 4 * STORE_LIMITS.maxAgeMs;
  const marks = Object.fromEntries(Object.entries(before.marks).filter(isNeeded));
  const replaced: Record<string, ReadMark | null> = {};
  for (const { run } of view.runs) {
    const mark = byRunId.get(run.id);
    if (!mark || JSON.stringify(mark) === JSON.stringify(marks[run.key])) continue;
    replaced[run.key] = marks[run.key] ?? null;
    marks[run.key] = mark;
  }
  const after: Reader = { ...before, ...told, marks };
  if (JSON.stringify(after) === JSON.stringify(before)) return true;
  if (hub) after.undelivered = [...(before.undelivered ?? []).slice(-4), { hub, marks: replaced }];
  try {
    return readerState(project.identity.id, reader).replace(view.reader, after);
  } catch (error) {
    log.warn(`The cursor could not be saved, so this output will be shown again: ${errorMessage(error)}`);
    return true;
  }
}

/** Takes back a delivery that broke off: the lines of the run after `lastLine` are unread again. */
export function markUnreadAfter(project: Project, reader: string, view: RunView, lastLine: number): void {
  const mark = { runId: view.id, lines: lastLine };
  readerState(project.identity.id, reader).update((state = newReader()) => ({
    ...state,
    marks: { ...state.marks, [view.run.key]: mark },
  }));
}

/** Words further calls as command lines, for drains that are read in a shell. */
export function shellCalls({
  dir,
  session,
  store,
}: {
  dir?: string;
  session?: string;
  store?: string;
}): Calls {
  const command = (name: string, own = {}) => {
    const flags = Object.entries({ dir, session, store, ...own });
    return quoteCommand([
      'devtap',
      name,
      ...flags.flatMap(([flag, value]) => (value ? [`--${flag}`, `${value}`] : [])),
    ]);
  };
  return {
    search: ({ run, fromLine, level }) => command('logs', { run, level, 'from-line': fromLine }),
    recheck: command('recheck'),
    clear: command('clear'),
  };
}
