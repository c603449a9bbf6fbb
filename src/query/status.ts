import { describeProblem, EARLIER_AFTER_MS, isError, unreadLines } from '../digest/index.ts';
import type { Run } from '../store/types.ts';
import { formatDuration, plural } from '../support/format.ts';
import type { RunState } from '../support/run.ts';
import { DAY } from '../support/time.ts';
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
  const rank = (status: TagStatus) => (status.earlier ? 3 : status.failing ? 0 : status.live ? 1 : 2);
  return runs
    .map((view) => statusOfRun(view, now))
    .filter((status) => status.live || status.failing || status.unread > 0 || status.age_ms < DAY)
    .sort((a, b) => rank(a) - rank(b) || a.age_ms - b.age_ms);
}

export async function failingTags(project: Project): Promise<string[]> {
  const { runs } = await viewProject(project);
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
  const { end, summary, failing } = view;
  const ageMs = Math.max(0, now - (end?.time ?? view.startedAt));
  const errors = view.problems.filter(isError);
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
    earlier: failing && end !== undefined && ageMs > EARLIER_AFTER_MS,
    errors: !failing ? 0 : isWhole ? summary.errorCount : errors.length,
    warnings: isWhole ? summary.warningCount : view.problems.length - errors.length,
    unread: view.hidden ? 0 : Math.max(0, unreadLines(view)),
    first_error: failing && errors[0] && !view.hidden ? describeProblem(errors[0]) : undefined,
    urls: end ? [] : summary.urls.slice(0, 2).map(({ url }) => url),
  };
}
