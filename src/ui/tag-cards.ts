import { isError } from '../digest/index.ts';
import type { Project } from '../query/project.ts';
import { describeState, statusOf } from '../query/status.ts';
import { type RunView, viewProject } from '../query/views.ts';
import { shorten } from '../support/format.ts';
import { PAGE_READER } from '../tools/call-log.ts';
import { placeOf } from './places.ts';
import type { ProblemCard, ProjectCard, TagCard } from './protocol.ts';

const MAX_PROBLEMS = 20;
const MAX_PROBLEM_LINES = 30;
const MAX_TEXT_CHARS = 500;

/** A project's tags as the page shows them: what is broken first, and without tabs that have closed. */
export async function readTags(project: Project): Promise<Pick<ProjectCard, 'tags' | 'clearedFailures'>> {
  const { runs, reader } = await viewProject(project, { reader: PAGE_READER });
  const shown = runs.filter((view) => !view.hidden && !(view.kind === 'browser' && view.end));
  const tags = statusOf(shown).flatMap((status): TagCard[] => {
    const view = shown.find(({ id }) => id === status.run);
    if (!view) return [];
    const { tag, run, state, live, urls, warnings } = status;
    const problems = problemsOf(project, view);
    const errors = problems.filter(({ severity }) => severity === 'error');
    const isFailing = errors.some((problem) => problem.state === 'failing');
    return [
      {
        ...{ tag, run, state, live, urls, warnings },
        kind: view.kind,
        stateText: describeState(state, view.end),
        health: isFailing ? 'failing' : errors.length > 0 ? 'unchecked' : 'fine',
        since: view.end?.time ?? view.startedAt,
        problems: problems.slice(0, MAX_PROBLEMS),
        errors: Math.max(status.errors, errors.length),
        unchecked: errors.filter((problem) => problem.state === 'unchecked').length,
      },
    ];
  });
  const forAgents = Object.keys(reader.value.clears).length > 0 ? (await viewProject(project)).runs : [];
  const isShownBroken = (view: RunView) =>
    tags.some(({ run, health }) => run === view.id && health !== 'fine');
  const clearedFailures = forAgents.filter((view) => view.failing && !isShownBroken(view));
  return { tags, clearedFailures: clearedFailures.map(({ label }) => label) };
}

/** Errors first. A command that has passed or was stopped has none, whatever it printed. */
function problemsOf(project: Project, view: RunView): ProblemCard[] {
  const errors = view.problems.filter(({ state, isStandIn }) => state && !(isStandIn && view.end));
  const warnings = view.problems.filter((problem) => !isError(problem));
  const cards = [...errors, ...warnings].map((problem, index): ProblemCard => {
    const { id, severity, message, file, count, lines, firstLine } = problem;
    return {
      ...{ id, severity, count, firstLine },
      state: problem.state === 'unchecked' ? 'unchecked' : 'failing',
      message: brief(message),
      place: file && index < MAX_PROBLEMS ? placeOf({ ...problem, file }, project, view.run) : undefined,
      lines: lines.slice(0, MAX_PROBLEM_LINES).map(brief),
    };
  });
  return view.failing && errors.length === 0 ? [unexplainedFailure(view), ...cards] : cards;
}

/** No rule knew its error, so its last lines stand for it. */
function unexplainedFailure({ summary, state, end }: RunView): ProblemCard {
  const tail = summary.tail.filter(({ text }) => text.trim()).slice(-MAX_PROBLEM_LINES);
  const last = tail.at(-1);
  return {
    id: 'unexplained',
    severity: 'error',
    state: 'failing',
    message: brief(last?.text.trim() ?? `It ${describeState(state, end)} and printed nothing.`),
    count: 1,
    lines: tail.map(({ text }) => brief(text)),
    firstLine: last?.number ?? 0,
  };
}

const brief = (text: string) => shorten(text, MAX_TEXT_CHARS);
