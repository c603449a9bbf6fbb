// The words that a drain adds to what it quotes.
import { formatBytes, formatDuration, listSome, plural, shorten } from '../../support/format.ts';
import type { RunEnd } from '../../support/run.ts';
import { describeProblem, mostTellingFirst } from '../excerpt/ranking.ts';
import { stateOf } from '../state.ts';
import type { DrainRun, Problem } from '../types.ts';
import { countFixed, isBroken } from './marks.ts';

const MAX_PROBLEM_CHARS = 200;
const MAX_LISTED_RUNS = 5;
const MAX_LISTED_LABEL_CHARS = 40;

const describeExit = ({ exitCode, signal }: RunEnd) =>
  signal ? `signal ${signal}` : `exit code ${exitCode ?? 'unknown'}`;

/** `hasVerdict` is false for a watcher whose last verdict the reader has already had. */
export function describeHeader(run: DrainRun, hasVerdict: boolean): string {
  const { label, end, summary } = run;
  const state = stateOf(end, summary);
  const title = () => {
    if (state === 'failed' && end) return `Build failed (${describeExit(end)})`;
    if (state === 'failed' && hasVerdict && isBroken(run)) return 'Build failed (still watching)';
    if (state === 'ok' && hasVerdict) return 'Build succeeded';
    return state === 'stopped' || state === 'interrupted' ? `Output (${state})` : 'Output';
  };
  return `[devtap: ${label}] ${title()}:`;
}

/** What the reader should know before it reads a run's lines. */
export function describeCircumstances(run: DrainRun, now: number): string[] {
  const fixed = countFixed(run);
  return [
    fixed > 0 && `${plural(fixed, 'error')} fixed since you last looked.`,
    isRebuilding(run, now) && `${describeRebuild(run, now)}; the result is not in yet.`,
    run.end !== undefined && run.summary.lineCount === 0 && isBroken(run) && '(no output)',
    run.droppedBytes > 0 &&
      `${formatBytes(run.droppedBytes)} of this run's output were dropped, and not read.`,
  ].filter((note) => note !== false);
}

export const isRebuilding = ({ end, summary }: DrainRun, now: number) =>
  stateOf(end, summary, now) === 'building';

function describeRebuild({ summary }: DrainRun, now: number): string {
  const what = summary.cycles.length > 1 ? 'rebuild' : 'build';
  return `A ${what} is in progress (${formatDuration(now - (summary.watch?.since ?? now))})`;
}

export function describeStillBuilding(run: DrainRun, now: number): string {
  return `still building: ${run.label}: ${describeRebuild(run, now)}.`;
}

export function describeStillFailing(run: DrainRun, errors: Problem[], now: number): string {
  const { label, end, summary, hiddenThrough } = run;
  const [first] = mostTellingFirst(errors);
  if (first) {
    const others = (end && hiddenThrough === 0 ? summary.errorCount : errors.length) - 1;
    const repeats = describeRepeats(first, end ? undefined : now);
    return `still failing: ${label}: ${describeProblem(first)}${repeats}${others > 0 ? ` (and ${others} more)` : ''}`;
  }
  const last = summary.tail.findLast(({ text, number }) => text.trim() !== '' && number > hiddenThrough);
  const facts = [end && describeExit(end), last && shorten(last.text.trim(), MAX_PROBLEM_CHARS)];
  return `still failing: ${label}: ${facts.filter(Boolean).join(': ')}`;
}

/** With `now`, also when a running program last threw it. */
export function describeRepeats({ count, kind, lastTime, beforeReload }: Problem, now?: number): string {
  const isTimed = now !== undefined && kind === 'runtime';
  const facts = [
    count > 1 && kind !== 'test' && `×${count}`,
    isTimed && `${count > 1 ? 'last ' : ''}${formatDuration(now - lastTime)} ago`,
    beforeReload && 'before the latest reload',
  ].filter(Boolean);
  return facts.length > 0 ? `  (${facts.join(', ')})` : '';
}

const listed = ({ label }: DrainRun) => shorten(label, MAX_LISTED_LABEL_CHARS);

export function describeEarlier(runs: DrainRun[], now: number): string {
  const failures = runs.map(
    (run) => `${listed(run)} failed ${formatDuration(now - (run.end?.time ?? now))} ago`,
  );
  return `earlier: ${listSome(failures, MAX_LISTED_RUNS)}; not rerun since.`;
}

/** Names every failed run, in as few characters as `maxChars` asks for. */
export function describeUnread(runs: DrainRun[], maxChars: number): string {
  const failed = runs.filter(isBroken);
  const others = runs.filter((run) => !isBroken(run)).map(listed);
  const labelChars = Math.max(12, Math.min(MAX_LISTED_LABEL_CHARS, (maxChars - 40) / failed.length - 12));
  const names = failed.map(({ label }) => `${shorten(label, Math.floor(labelChars))} (failing)`);
  if (others.length > 0) names.push(listSome(others, 3));
  return `${plural(runs.length, 'more run')} unread: ${names.join(', ')}. Drain again.`;
}
