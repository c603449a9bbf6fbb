import { type DrainRun, isError, isFailing, type Problem, stateOf } from '../digest/index.ts';
import { type Clear, type ReaderState, readerState, retirements } from '../store/readers.ts';
import { type Run, SourceUnreachable } from '../store/types.ts';
import type { RunState } from '../support/run.ts';
import type { Snapshot } from '../support/shared-value.ts';
import { DAY } from '../support/time.ts';
import type { Project } from './project.ts';
import { rerunElsewhere } from './reruns.ts';
import { requireTagged } from './select.ts';
import { withoutTabEchoes } from './tab-echoes.ts';

/** A tag's latest run as one reader sees it. */
export interface RunView extends DrainRun {
  run: Run;
  state: RunState;
  /** It is broken now, and nobody has cleared that. */
  failing: boolean;
  /** Its current problems, less those that were cleared. */
  problems: Problem[];
  /** It has ended, and this reader cleared all of it. */
  hidden: boolean;
}

export interface ProjectView {
  runs: RunView[];
  /** The reader's state that the view was made from. */
  reader: Snapshot<ReaderState> & { value: ReaderState };
}

export const isServer = ({ end, kind, summary }: RunView) =>
  !end && kind !== 'browser' && summary.urls.length > 0;

export function readReader(project: Project, reader: string | undefined): ProjectView['reader'] {
  const seen = reader === undefined ? undefined : readerState(project.identity.id, reader).read();
  return { generation: seen?.generation ?? 0, value: seen?.value ?? newReader() };
}

export function newReader(): ReaderState {
  return { version: 1, since: Date.now() - DAY, marks: {}, clears: {} };
}

/** The present of a project, oldest run first. Without `reader`, as a reader that has read nothing sees it. */
export async function viewProject(
  project: Project,
  { reader, tag }: { reader?: string; tag?: string } = {},
): Promise<ProjectView> {
  // Read first: marks that another process saves later must not get ahead of the listing.
  const seen = readReader(project, reader);
  const { since, marks, clears } = seen.value;
  const retired = [project.identity, project.folderProject].map(
    (identity) => (identity && retirements(identity.id).read().value?.clears) ?? {},
  );
  const latest = await project.store.listRuns({ latest: true, since: tag === undefined ? since : undefined });

  const rerun = rerunElsewhere(latest);
  const scanned = [];
  for (const run of requireTagged(project, latest, tag)) {
    const forAll = retired.map((some) => clearOf(run, some)).find(Boolean);
    if (forAll?.whole || rerun.has(run)) continue;
    const summary = await project.summaryOf(run).catch(unlessUnreachable);
    if (summary) scanned.push({ run, startedAt: run.startedAt, summary, forAll });
  }
  const tabs = scanned.filter(({ run }) => run.kind === 'browser');

  const runs: RunView[] = [];
  for (const { run, forAll, summary: whole } of scanned) {
    const summary = run.kind === 'browser' ? whole : withoutTabEchoes(whole, tabs);
    const forReader = clearOf(run, clears);
    const hiddenThrough = Math.max(forAll?.line ?? 0, forReader?.line ?? 0);
    const problems = summary.problems.filter((problem) => problem.lastLine > hiddenThrough);
    const errorsCleared = hiddenThrough > 0 && !run.end && !problems.some(isError);
    const state = stateOf(run.end, summary);
    runs.push({
      ...run,
      run,
      label: project.labelOf(run),
      summary,
      mark: marks[run.key],
      hiddenThrough,
      problems,
      state: errorsCleared && state === 'failed' ? 'running' : state,
      failing: !errorsCleared && isFailing(run.end, summary),
      hidden: forReader?.whole ?? false,
    });
  }
  return { runs, reader: seen };
}

/** A run whose database has stopped answering is left out, and so stays unread. */
function unlessUnreachable(error: unknown): undefined {
  if (!(error instanceof SourceUnreachable)) throw error;
}

function clearOf(run: Run, clears: Record<string, Clear>): Clear | undefined {
  const clear = clears[run.key];
  return clear?.runId === run.id ? clear : undefined;
}
