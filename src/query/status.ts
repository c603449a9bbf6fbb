import { describeProblem, isError, mostTellingFirst } from '../digest/index.ts';
import type { Run } from '../store/types.ts';
import { formatDuration, plural } from '../support/format.ts';
import type { RunState } from '../support/run.ts';
import { DAY } from '../support/time.ts';
import { isEarlier } from './drain/compose.ts';
import { openErrors, unreadLines } from './drain/marks.ts';
import type { Project } from './project.ts';
import { type RunView, viewProject } from './views.ts';

export { describeProblem };

export interface TagStatus {
  tag: string;
  run: string;
  state: RunState;
  exit_code?: number;
  signal?: string;
  /** Since it ended, or since it started while it runs. */
  age_ms: number;
  live: boolean;
  failing: boolean;
  /** It had errors, and something has changed since that no evidence has followed. */
  unchecked: boolean;
  /** What that was: `src/a.ts changed`. */
  changed?: string;
  /** A failure that nobody has rerun for two hours. */
  earlier: boolean;
  errors: number;
  warnings: number;
  unread: number;
  first_error?: string;
  urls: string[];
}

/** Each tag's state: what is broken first, then what runs, then the rest, newest first within each. */
export function statusOf(runs: RunView[], now = Date.now()): TagStatus[] {
  const rank = (status: TagStatus) =>
    status.earlier ? 3 : status.failing ? 0 : status.unchecked ? 0.5 : status.live ? 1 : 2;
  return runs
    .map((view) => statusOfRun(view, now))
    .filter(
      (status) =>
        status.live || status.failing || status.unchecked || status.unread > 0 || status.age_ms < DAY,
    )
    .sort((a, b) => rank(a) - rank(b) || a.age_ms - b.age_ms);
}

export async function failingTags(project: Project): Promise<string[]> {
  const { runs } = await viewProject(project, { ignoresEdits: true });
  return runs.filter((view) => view.failing).map((view) => view.label);
}

/** `failed (exit code 2)` */
export function describeState(
  state: RunState,
  end: Pick<NonNullable<Run['end']>, 'exitCode' | 'signal'> = {},
) {
  if (state !== 'failed') return state;
  if (end.signal) return `failed (${end.signal})`;
  return end.exitCode === undefined ? state : `failed (exit code ${end.exitCode})`;
}

export function describeAge({ age_ms, live }: TagStatus): string {
  return live ? `up ${formatDuration(age_ms)}` : `${formatDuration(age_ms)} ago`;
}

/** One line for a tag, and one more for its first error. */
export function describeStatus(status: TagStatus): string {
  const facts = [
    describeState(status.state, { exitCode: status.exit_code, signal: status.signal }),
    status.unchecked && `not rechecked since ${status.changed}`,
    describeAge(status),
    status.errors > 0 && plural(status.errors, 'error'),
    status.warnings > 0 && plural(status.warnings, 'warning'),
    status.unread > 0 && plural(status.unread, 'unread line'),
    ...status.urls,
  ];
  const line = `${status.tag}: ${facts.filter(Boolean).join(', ')}`;
  return status.first_error ? `${line}\n  ${status.first_error}` : line;
}

function statusOfRun(view: RunView, now: number): TagStatus {
  const { end, summary, failing, unchecked } = view;
  const ageMs = Math.max(0, now - (end?.time ?? view.startedAt));
  const errors = openErrors(view);
  const [first] = mostTellingFirst(failing ? errors.filter(({ state }) => state === 'failing') : errors);
  const unlisted = summary.errorCount - summary.problems.filter(isError).length;
  const isWhole = view.hiddenThrough === 0;
  return {
    tag: view.label,
    run: view.id,
    state: view.state,
    exit_code: end?.exitCode,
    signal: end?.signal,
    age_ms: ageMs,
    live: !end,
    failing,
    unchecked,
    changed: unchecked ? errors[0]?.changed : undefined,
    earlier: isEarlier(view, now),
    errors:
      errors.filter(({ isStandIn }) => !(isStandIn && end)).length +
      (isWhole && errors.length > 0 ? unlisted : 0),
    warnings: isWhole ? summary.warningCount : view.problems.filter((problem) => !isError(problem)).length,
    unread: view.hidden ? 0 : Math.max(0, unreadLines(view)),
    first_error: first && !view.hidden ? describeProblem(first) : undefined,
    urls: end ? [] : summary.urls.slice(0, 2).map(({ url }) => url),
  };
}
