import { isError } from '../digest/index.ts';
import { mayHaveUnprinted } from '../instance/processes/observation.ts';
import type { Unprinted } from '../instance/processes/unprinted.ts';
import { describeFullScreen } from '../query/drain/describe.ts';
import type { Project } from '../query/project.ts';
import { describeEdits } from '../query/state/judge.ts';
import type { JudgedProblem } from '../query/state/types.ts';
import { describeState, statusOf, type TagStatus } from '../query/status.ts';
import { type RunView, viewProject } from '../query/views.ts';
import { shorten } from '../support/format.ts';
import type { RunKind } from '../support/run.ts';
import { PAGE_READER } from '../tools/call-log.ts';
import { placeOf } from './places.ts';
import type { ProblemCard, ProjectCard, TagCard } from './protocol.ts';

const MAX_PROBLEMS = 20;
const MAX_PROBLEM_LINES = 30;
const MAX_TEXT_CHARS = 500;

/** Only a program can be said to run. */
const WHILE_RUNNING: Partial<Record<RunKind, string>> = {
  browser: 'open tab',
  'log-file': 'log file',
  debug: 'debug session',
};

/** A project's tags as the page shows them: what is broken first, and without tabs that have closed. */
export async function readTags(
  project: Project,
  askUnprinted: () => Unprinted,
): Promise<Pick<ProjectCard, 'tags' | 'clearedFailures' | 'unseenEdits' | 'warnings'>> {
  const { runs, reader, unseen } = await viewProject(project, { reader: PAGE_READER });
  const shown = runs.filter((view) => !view.hidden && !(view.kind === 'browser' && view.end));
  const tags = statusOf(shown).flatMap((status) => {
    const view = shown.find(({ id }) => id === status.run);
    if (!view) return [];
    const { urls = status.urls, note } = (mayHaveUnprinted(view) && askUnprinted().get(view.id)) || {};
    return { ...cardOf(project, view, status, shown), urls, stuck: note };
  });
  const forAgents = Object.keys(reader.value.clears).length > 0 ? (await viewProject(project)).runs : [];
  const isShownFailing = ({ id }: RunView) => shown.some((view) => view.id === id && view.failing);
  return {
    tags,
    clearedFailures: forAgents
      .filter((view) => view.failing && !isShownFailing(view))
      .map(({ label }) => label),
    warnings: [describeFullScreen(shown) ?? []].flat(),
    unseenEdits: unseen.length > 0 ? project.mask(describeEdits(unseen)) : undefined,
  };
}

function cardOf(project: Project, view: RunView, status: TagStatus, shown: RunView[]): TagCard {
  const { tag, run, state, live, urls, warnings, failing, unchecked } = status;
  const open = view.problems.filter((problem) => problem.state);
  // A fault that a server and its page both report is shown once, where it is told best.
  const bestOf = ({ tellings }: JudgedProblem) =>
    tellings.find(({ run }) => shown.some(({ id }) => id === run.id));
  const own = open.filter((problem) => (bestOf(problem)?.problem ?? problem) === problem);
  const errors = own.toSorted((a, b) => Number(a.state !== 'failing') - Number(b.state !== 'failing'));
  const unlisted = Math.max(0, status.errors - open.length);
  const others = open.flatMap((problem) => bestOf(problem)?.run.label ?? []).filter((label) => label !== tag);
  return {
    tag,
    run,
    kind: view.kind,
    state,
    stateText: (state === 'running' && WHILE_RUNNING[view.kind]) || describeState(state, view.end),
    health: failing ? 'failing' : unchecked ? 'unchecked' : 'fine',
    live,
    since: view.end?.time ?? view.startedAt,
    urls,
    problems: [...errors, ...view.problems.filter((problem) => !isError(problem))]
      .slice(0, MAX_PROBLEMS)
      .map((problem) => problemCardOf(project, view, problem)),
    errors: errors.length + unlisted,
    unchecked: errors.filter((problem) => problem.state === 'unchecked').length + (unchecked ? unlisted : 0),
    warnings,
    sharesErrorsWith: [...new Set(others)],
  };
}

function problemCardOf(project: Project, view: RunView, problem: JudgedProblem): ProblemCard {
  const { id, severity, state, changed, message, file, count, lines, firstLine, isUnprinted } = problem;
  // Where no rule knew why a command failed, its last lines have to say it.
  const tail = problem.isStandIn && view.end ? view.summary.tail.filter(({ text }) => text.trim()) : [];
  const last = tail.at(-1);
  return {
    id,
    severity,
    state: state === 'unchecked' ? state : 'failing',
    reason: changed && project.mask(changed),
    message: brief(last?.text.trim() ?? message),
    test:
      problem.test && !message.includes(problem.test)
        ? brief(problem.test.replace(`${file} > `, ''))
        : undefined,
    place: file ? placeOf({ ...problem, file }, project, view.run) : undefined,
    count,
    lines: (last
      ? tail.slice(-MAX_PROBLEM_LINES).map(({ text }) => text)
      : lines.slice(0, MAX_PROBLEM_LINES)
    ).map(brief),
    firstLine: last?.number ?? (isUnprinted ? undefined : firstLine),
  };
}

const brief = (text: string) => shorten(text, MAX_TEXT_CHARS);
