import { setTimeout as delay } from 'node:timers/promises';
import { type Clear, retirements } from '../store/readers.ts';
import { type Run, SourceUnreachable } from '../store/types.ts';
import { HOUR, MINUTE } from '../support/time.ts';
import { uptimeMs } from '../system/clock.ts';
import { withoutRunOutput } from './edits/own-output.ts';
import type { Edit } from './edits/tree.ts';
import { type EditsInDoubt, editsInDoubt } from './edits/unseen.ts';
import { readProbes } from './probes.ts';
import type { Project } from './project.ts';
import { type Delivery, type ReaderSnapshot, readReader } from './reader.ts';
import { rerunElsewhere } from './reruns.ts';
import { requireTagged } from './select.ts';
import { judgeRuns } from './state/judge.ts';
import { hasExited, hasFailed } from './state/open-errors.ts';
import type { JudgedRun, PastRun, ScannedRun } from './state/types.ts';
import { waitUntil } from './state/wait.ts';

/** A run takes over the open errors of this many runs before it, if they ended shortly before it began. */
const CARRIED = { runs: 5, afterFailureMs: 2 * HOUR, afterStopMs: 10 * MINUTE };
const POLL_MS = 40;

interface StoredRun extends ScannedRun {
  run: Run;
  /** It has ended, and this reader cleared all of it. */
  hidden: boolean;
}

/** A tag's latest run as one reader sees it. */
export type RunView = StoredRun & JudgedRun;

export interface ProjectView extends EditsInDoubt {
  runs: RunView[];
  /** The source edits since the oldest of the runs began, oldest first. */
  edits: Edit[];
  /** The reader's state that the view was made from. */
  reader: ReaderSnapshot;
}

export interface ViewScope {
  /** Without it, the view is that of a reader that has read nothing. */
  reader?: string;
  /** The hub that has yet to write the answer to its client. If it never does, the answer stays unread. */
  hub?: Delivery;
  tag?: string;
  /** How long to wait for live runs to answer the latest edit. */
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Leaves the source files alone, for a glance at many projects. No problem is then unchecked by an edit. */
  ignoresEdits?: boolean;
  /** Lists what a rerun has fixed, even where the reader never knew of it. */
  listsFixes?: boolean;
}

/** The present of a project, oldest run first. */
export async function viewProject(project: Project, scope: ViewScope = {}): Promise<ProjectView> {
  const { tag, timeoutMs = 0, signal } = scope;
  const deadline = uptimeMs() + timeoutMs;
  let changed: Promise<Edit[]> | undefined;
  for (; ; await delay(POLL_MS, undefined, { signal })) {
    // Read first: marks that another process saves later must not get ahead of the listing.
    const reader = readReader(project, scope.reader, scope.hub);
    const latest = await project.store.listRuns({
      latest: true,
      since: tag === undefined ? reader.value.since : undefined,
    });
    // A pass says nothing of the present when the run after it is lost.
    const overtaken = project.files.faults().flatMap(({ key, listed }) => (listed === 'older' ? key : []));
    const wanted = requireTagged(project, latest, tag).filter(
      ({ key, end }) => !overtaken.includes(key) || hasFailed(end),
    );
    // What another tag has seen or printed is evidence too.
    const listed = latest.filter((run) => wanted.includes(run) || !run.end);
    const local = listed.filter((run) => project.isOfThisMachine(run));
    const since = Math.min(...local.map(({ startedAt }) => startedAt));
    changed ??= local.length > 0 && !scope.ignoresEdits ? project.edits.since(since) : Promise.resolve([]);
    const history = lazily(() => project.files.listRuns());
    const scanned = await scanRuns(project, listed, {
      rerun: rerunElsewhere(latest, project),
      reader,
      history,
      listsFixes: scope.listsFixes,
    });
    const edits = await editsAmong(await changed, scanned, history);
    const now = Date.now();
    const awaited = scanned.filter(({ run }) => wanted.includes(run));
    if (uptimeMs() < deadline && waitUntil(awaited, edits, now) > now) continue;

    const probes = scanned.some(({ end }) => !end) ? readProbes(project.identity.id) : [];
    const runs = judgeRuns(scanned, { edits, probes, now }).filter(({ run }) => wanted.includes(run));
    return { runs, edits, reader, ...editsInDoubt(awaited, edits, probes, now) };
  }
}

function lazily<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}

interface ScanContext extends Pick<ViewScope, 'listsFixes'> {
  /** The run that has replaced each, under another tag. */
  rerun: Map<Run, Run>;
  reader: ReaderSnapshot;
  history(): Promise<Run[]>;
}

async function scanRuns(project: Project, runs: Run[], { rerun, reader, history, listsFixes }: ScanContext) {
  const { marks, clears } = reader.value;
  const retired = [project.identity, project.folderProject].map(
    (identity) => (identity && retirements(identity.id).read().value?.clears) ?? {},
  );
  const scanned: StoredRun[] = [];
  for (const run of runs) {
    const forAll = retired.map((some) => clearOf(run, some)).find(Boolean);
    if (forAll?.whole || rerun.has(run)) continue;
    const summary = await project.summaryOf(run).catch(unlessUnreachable);
    if (!summary) continue;
    const forReader = clearOf(run, clears);
    const isLocal = project.isOfThisMachine(run);
    const replaced = [...rerun].find(([, later]) => later === run)?.[0];
    const ownMark = marks[run.key];
    const mark = replaced && ownMark?.runId !== run.id ? (marks[replaced.key] ?? ownMark) : ownMark;
    // After an exit code, earlier runs matter only for tests that were left out, and for telling what is fixed.
    const needsPrevious =
      isLocal &&
      run.kind !== 'browser' &&
      (!hasExited(run.end) || summary.tests || mark?.errors || listsFixes);
    const clearedThrough =
      [...retired, clears]
        .map((some) => some[run.key]?.runId ?? '')
        .sort()
        .at(-1) ?? '';
    const isBefore = ({ id, key }: Run) =>
      (key === run.key || key === replaced?.key) && id < run.id && id > clearedThrough;
    scanned.push({
      ...run,
      run,
      label: project.labelOf(run),
      isLocal,
      summary,
      previous: needsPrevious ? await openRunsBefore(project, run, (await history()).filter(isBefore)) : [],
      mark,
      hiddenThrough: Math.max(forAll?.line ?? 0, forReader?.line ?? 0),
      hidden: forReader?.whole ?? false,
    });
  }
  return scanned;
}

async function openRunsBefore(project: Project, run: Run, before: Run[]): Promise<PastRun[]> {
  const previous: PastRun[] = [];
  let next = run;
  const recent = before.slice(-CARRIED.runs).reverse();
  for (const earlier of recent) {
    const { end, startedAt, command } = earlier;
    const gapMs = next.startedAt - (end?.time ?? next.startedAt);
    // A pass closes what came before it, unless that was another command.
    const isOfOther = ({ end, id, command: other }: Run) =>
      id < earlier.id && hasFailed(end) && `${other}` !== `${command}`;
    const isOpen = hasExited(end)
      ? gapMs < CARRIED.afterFailureMs && (hasFailed(end) || recent.some(isOfOther))
      : gapMs < CARRIED.afterStopMs;
    if (!isOpen) break;
    previous.push({ startedAt, end, command, summary: await project.summaryOf(earlier) });
    next = earlier;
  }
  return previous;
}

async function editsAmong(
  changed: Edit[],
  scanned: StoredRun[],
  history: () => Promise<Run[]>,
): Promise<Edit[]> {
  if (changed.length === 0) return changed;
  const superseded = (await history()).filter(
    ({ id, end }) => hasExited(end) && !scanned.some((run) => run.id === id),
  );
  return withoutRunOutput(changed, [...scanned.filter(({ isLocal }) => isLocal), ...superseded]);
}

/** A run whose database has stopped answering is left out, and so stays unread. */
function unlessUnreachable(error: unknown): undefined {
  if (!(error instanceof SourceUnreachable)) throw error;
}

function clearOf(run: Run, clears: Record<string, Clear>): Clear | undefined {
  const clear = clears[run.key];
  return clear?.runId === run.id ? clear : undefined;
}
