import { type DrainOptions, drain } from '../digest/index.ts';
import { startOfRunId } from '../store/file/run-file.ts';
import { STORE_LIMITS } from '../store/limits.ts';
import { readerState } from '../store/readers.ts';
import { errorMessage } from '../support/errors.ts';
import { plural, quoteCommand, shorten } from '../support/format.ts';
import { log } from '../support/log.ts';
import type { ReadMark } from '../support/run.ts';
import type { Project } from './project.ts';
import { HOW_TO_CAPTURE } from './select.ts';
import { newReader, type ProjectView, type RunView, viewProject } from './views.ts';

export const DEFAULT_DRAIN_CHARS = 6_000;

export interface DrainScope {
  reader: string;
  tag?: string;
  signal?: AbortSignal;
}

export interface DrainAnswer {
  text: string;
  /** The text only says that there is nothing to report. */
  empty: boolean;
  runs: RunView[];
}

/** What is new for a reader, as text within a budget. */
export function drainProject(
  project: Project,
  scope: DrainScope,
  options: Omit<DrainOptions, 'now'>,
): Promise<DrainAnswer> {
  return deliver(project, scope, (runs) => {
    const header = describeSources(project, options.maxChars);
    const { text, marks } = drain(runs, { ...lessRoom(options, header), now: Date.now() });
    return { answer: { text: header + (text || describeQuiet(runs, scope.tag)), empty: !text, runs }, marks };
  });
}

/** The lines that open a drain of a shared store. Empty for files alone. */
function describeSources({ shared }: Project, maxChars: number): string {
  if (!shared) return '';
  const header = `Draining from 2 sources (${shared.isReachable ? 2 : 1} reachable)\n`;
  return shared.warning
    ? `${header}${shorten(`warning: ${shared.warning}`, Math.floor(maxChars / 4))}\n`
    : header;
}

function lessRoom(options: Omit<DrainOptions, 'now'>, header: string): Omit<DrainOptions, 'now'> {
  const { maxChars, maxBytes, maxLines } = options;
  return {
    ...options,
    maxChars: maxChars - header.length,
    maxBytes: maxBytes && maxBytes - Buffer.byteLength(header),
    maxLines: maxLines && Math.max(1, maxLines - (header.split('\n').length - 1)),
  };
}

/** Takes back a delivery that broke off: the lines of the run after `lastLine` are unread again. */
export function markUnreadAfter(project: Project, reader: string, view: RunView, lastLine: number): void {
  const mark = { runId: view.id, lines: lastLine };
  readerState(project.identity.id, reader).update((state = newReader()) => ({
    ...state,
    marks: { ...state.marks, [view.run.key]: mark },
  }));
}

/** Words "to see the rest" as a command line, for drains that are read in a shell. */
export function describeLogsCommand({
  dir,
  session,
  store,
}: {
  dir?: string;
  session?: string;
  store?: string;
}): DrainOptions['describeSearch'] {
  return ({ run, fromLine, level }) => {
    const flags = Object.entries({ dir, session, store, run, level, 'from-line': fromLine });
    return quoteCommand([
      'devtap',
      'logs',
      ...flags.flatMap(([name, value]) => (value ? [`--${name}`, `${value}`] : [])),
    ]);
  };
}

/**
 * Composes an answer from a reader's view and moves the reader's marks, as one step. If another process
 * moves them first, the answer is composed again, so two processes of one reader never get the same output.
 */
export async function deliver<T>(
  project: Project,
  { reader, tag, signal }: DrainScope,
  compose: (runs: RunView[]) => { answer: T; marks: Map<string, ReadMark> },
): Promise<T> {
  for (;;) {
    const view = await viewProject(project, { reader, tag });
    const { answer, marks } = compose(view.runs.filter((run) => !run.hidden));
    // A caller that has given up would never see what the marks pass over.
    signal?.throwIfAborted();
    if (saveMarks(project, reader, view, marks)) return answer;
  }
}

/** False when the reader's state has changed since the view was made. */
function saveMarks(
  project: Project,
  reader: string,
  view: ProjectView,
  byRunId: Map<string, ReadMark>,
): boolean {
  const before = view.reader.value;
  const listed = new Set(view.runs.map(({ run }) => run.key));
  const isPartial = project.shared?.warning !== undefined;
  const isNeeded = ([key, { runId }]: [string, ReadMark]) =>
    isPartial || listed.has(key) || Date.now() - startOfRunId(runId) < 4 * STORE_LIMITS.maxAgeMs;
  const marks = Object.fromEntries(Object.entries(before.marks).filter(isNeeded));
  for (const { run } of view.runs) {
    const mark = byRunId.get(run.id);
    if (mark) marks[run.key] = mark;
  }
  if (JSON.stringify(marks) === JSON.stringify(before.marks)) return true;
  try {
    return readerState(project.identity.id, reader).replace(view.reader, { ...before, marks });
  } catch (error) {
    log.warn(`The cursor could not be saved, so this output will be shown again: ${errorMessage(error)}`);
    return true;
  }
}

function describeQuiet(runs: RunView[], tag: string | undefined): string {
  if (runs.length === 0 && tag !== undefined)
    return `Nothing new: "${shorten(tag, 60)}" was cleared, or has run again under another tag.`;
  if (runs.length === 0) return `No current runs. ${HOW_TO_CAPTURE}`;
  const states = [...new Set(runs.map(({ state }) => state))];
  const counts = states.map(
    (state) => `${plural(runs.filter((run) => run.state === state).length, 'run')} ${state}`,
  );
  return `No errors and nothing new (${counts.join(', ')}).`;
}
