// The words that a drain adds to what it quotes.
import { describeProblem, mostTellingFirst } from '../../digest/index.ts';
import { formatBytes, formatDuration, listSome, plural, shorten } from '../../support/format.ts';
import type { EditsInDoubt } from '../edits/unseen.ts';
import { isFailedRequest } from '../state/faults.ts';
import { describeEdits } from '../state/judge.ts';
import { describeExit } from '../state/open-errors.ts';
import { asLogged, parseRequest } from '../state/triggers.ts';
import type { JudgedProblem, JudgedRun } from '../state/types.ts';
import { fixedSinceRead } from './marks.ts';
import type { Calls } from './types.ts';

const MAX_LISTED_RUNS = 5;
const MAX_LISTED_LABEL_CHARS = 40;
const MAX_LISTED_FIXES = 3;
const MAX_RESPONSE_CHARS = 300;

const listed = ({ label }: { label: string }) => shorten(label, MAX_LISTED_LABEL_CHARS);

/** `hasVerdict` is false for a watcher whose last verdict the reader has already had. */
export function describeHeader(run: JudgedRun, hasVerdict: boolean): string {
  const { label, end, state, summary } = run;
  const title = () => {
    if (state === 'failed' && end) return `Build failed (${describeExit(end)})`;
    if (state === 'failed' && hasVerdict) return 'Build failed (still watching)';
    if (state === 'ok' && hasVerdict && (end || summary.cycles.at(-1)?.isWhole)) return 'Build succeeded';
    return state === 'stopped' || state === 'interrupted' ? `Output (${state})` : 'Output';
  };
  return `[devtap: ${label}] ${title()}:`;
}

/** What the reader should know before it reads a run's lines. `shown` are the problems among them. */
export function describeCircumstances(run: JudgedRun, shown: JudgedProblem[], now: number): string[] {
  const others = shown
    .flatMap(({ tellings }) => tellings.slice(1))
    .filter((other) => !other.run.end && !run.end);
  const responses = others.filter(
    ({ problem }) => isFailedRequest(problem) && /\banswered\b/.test(problem.message),
  );
  const alsoIn = new Set(others.filter((other) => other.run.id !== run.id).map((other) => listed(other.run)));
  const failedTests = run.summary.tests?.failed ?? 0;
  return [
    isUnderWay(run) && `${describeRebuild(run, now)}; the result is not in yet.`,
    run.state === 'ok' &&
      run.end !== undefined &&
      failedTests > 0 &&
      `It exited with 0, but by its totals ${plural(failedTests, 'test')} failed.`,
    run.state === 'failed' && run.summary.lineCount === 0 && '(no output)',
    run.droppedBytes > 0 &&
      `${formatBytes(run.droppedBytes)} of this run's output were dropped, and not read.`,
    alsoIn.size > 0 && `Also seen in ${listSome([...alsoIn], 3)}.`,
    ...responses.slice(0, 1).map(({ problem }) => shorten(problem.message, MAX_RESPONSE_CHARS)),
  ].filter((note) => note !== false);
}

const loadOf = ({ kind, end, summary }: JudgedRun) =>
  kind === 'browser' && !end ? summary.activities[0]?.busy : undefined;

/** It is building, or is a page that is loading. */
export const isUnderWay = (run: JudgedRun) => run.state === 'building' || loadOf(run) !== undefined;

function describeRebuild(run: JudgedRun, now: number): string {
  const [{ summary }, load] = [run, loadOf(run)];
  if (load) return `The page is loading (${formatDuration(now - load.since)})`;
  const what = summary.cycles.length > 1 ? 'rebuild' : 'build';
  return `A ${what} is in progress (${formatDuration(now - (summary.watch?.since ?? now))})`;
}

export function describeStillBuilding(run: JudgedRun, now: number): string {
  return `still building: ${run.label}: ${describeRebuild(run, now)}.`;
}

/** The most telling of some errors, and a count of the rest. */
function describeErrors(
  { end, summary, hiddenThrough }: JudgedRun,
  errors: JudgedProblem[],
  now?: number,
): string {
  const [first] = mostTellingFirst(errors);
  if (!first) return '';
  const unlisted =
    end && hiddenThrough === 0
      ? summary.errorCount - summary.problems.filter(({ severity }) => severity === 'error').length
      : 0;
  const others = errors.length + unlisted - 1;
  const { count, kind, lastTime } = first;
  const facts = [
    count > 1 && kind !== 'test' && `×${count}`,
    now !== undefined &&
      !end &&
      kind === 'runtime' &&
      `${count > 1 ? 'last ' : ''}${formatDuration(now - lastTime)} ago`,
  ].filter(Boolean);
  return `${describeProblem(first)}${facts.length > 0 ? `  (${facts.join(', ')})` : ''}${others > 0 ? ` (and ${others} more)` : ''}`;
}

export function describeStillFailing(run: JudgedRun, errors: JudgedProblem[], now: number): string {
  return `still failing: ${run.label}: ${describeErrors(run, errors, now)}`;
}

export function describeUnchecked(run: JudgedRun, errors: JudgedProblem[], calls: Calls): string {
  const [first = errors[0]] = mostTellingFirst(errors).flatMap((best) =>
    errors.filter((error) => error === best),
  );
  const advice = first ? ` Since then ${first.changed}. ${howToCheck(run, first, calls)}` : '';
  return `not rechecked: ${run.label}: ${describeErrors(run, errors).replace(/(?<![.?!])$/, '.')}${advice}`;
}

function howToCheck(run: JudgedRun, { tellings, stage, isUnprinted }: JudgedProblem, calls: Calls): string {
  const { end, state, summary } = run;
  if (end?.exitCode === 0) return 'To check, run that test again under devtap.';
  if (end) return `To check, run it again under devtap${calls.recheck ? `, or call ${calls.recheck}` : '.'}`;
  const triggers = tellings.flatMap(({ problem }) => problem.triggers);
  const canFetch = triggers.some(
    (trigger) => parseRequest(trigger)?.method === 'GET' || trigger.startsWith('load '),
  );
  if (calls.recheck && (canFetch || (stage === 'build' && summary.urls.length > 0 && state !== 'building')))
    return `To check, call ${calls.recheck}`;
  if (triggers[0]) return `To check, repeat: ${asLogged(triggers[0], run)}`;
  if (state === 'building' || (isUnprinted && summary.urls.length + summary.cycles.length === 0))
    return 'It is running again: ask again soon.';
  if (stage !== 'serving' && summary.cycles.some(({ state }) => state !== 'building'))
    return 'Its watcher has not built that again, so it may well be there still.';
  return `To check, repeat what caused it. If it does not come again, ${calls.clear} drops it.`;
}

/** One line for each fault that the reader knows and that is fixed, from the run that told it best. */
export function describeFixes(runs: JudgedRun[]): string[] {
  const told = new Set<JudgedProblem['tellings']>();
  return runs.flatMap((run) => {
    const { problems, others } = fixedSinceRead(run);
    const faults = problems
      .map(({ tellings }) => tellings)
      .filter((tellings) => !told.has(tellings) && told.add(tellings));
    const lines = faults
      .slice(0, MAX_LISTED_FIXES)
      .flatMap(([best]) => (best ? `fixed: ${best.run.label}: ${describeProblem(best.problem)}` : []));
    const rest = faults.length - lines.length + others;
    if (rest === 0) return lines;
    return lines.length > 0
      ? [...lines.slice(0, -1), `${lines.at(-1)} (and ${rest} more)`]
      : [`fixed: ${run.label}: ${plural(rest, 'error')}`];
  });
}

export function describeEarlier(runs: JudgedRun[], now: number): string {
  const failedAt = ({ end, problems }: JudgedRun) =>
    end?.time ?? Math.max(...problems.map(({ lastTime }) => lastTime));
  const failures = runs.map((run) => `${listed(run)} failed ${formatDuration(now - failedAt(run))} ago`);
  return `earlier: ${listSome(failures, MAX_LISTED_RUNS)}; not rerun since.`;
}

export function describeUnread(runs: JudgedRun[], maxChars: number): string {
  const names = runs.map(
    (run) => listed(run) + (run.failing ? ' (failing)' : run.unchecked ? ' (not rechecked)' : ''),
  );
  const describe = (most: number) =>
    `${plural(runs.length, 'more run')} unread: ${listSome(names, most)}. Drain again.`;
  // Every failure is named, if there is room.
  let most = Math.max(3, runs.filter(({ failing, unchecked }) => failing || unchecked).length);
  while (most > 1 && describe(most).length > maxChars) most = Math.floor(most * 0.8);
  return describe(most);
}

export function describeOutdated({ outdated, unseen }: EditsInDoubt): string | undefined {
  if (outdated.length === 0) return undefined;
  return `No run has seen the edit of ${describeEdits(unseen)} yet: ${listSome(outdated, 2)} has not reloaded, and may run the old code. To check it, restart that.`;
}

export function describeFullScreen(runs: JudgedRun[]): string | undefined {
  const names = runs.filter(({ end, summary }) => !end && summary.isFullScreen).map(listed);
  if (names.length === 0) return undefined;
  return `Errors may be missing from ${listSome(names, 3)}: a full-screen program prints only what it draws. Run it with plain output.`;
}

/** What keeps an answer without errors from being an all-clear. */
export function describeDoubt(
  { unseen, loaded, runs }: EditsInDoubt & { runs: JudgedRun[] },
  calls: Calls,
  now: number,
): string | undefined {
  const unreadable = describeFullScreen(runs);
  if (unreadable) return unreadable;
  const hasServer = runs.some(({ end, summary }) => !end && summary.urls.length > 0);
  const advice = hasServer && calls.recheck ? `call ${calls.recheck}` : 'run what uses it under devtap.';
  const newest = unseen.at(-1);
  if (newest)
    return `No run has seen the edit of ${describeEdits(unseen)} yet (${formatDuration(now - newest.time)} ago). To check it, ${advice}`;
  return loaded.length > 0
    ? `The edit of ${describeEdits(loaded)} has loaded. Code that needs a request or a click is untested until one comes.`
    : undefined;
}

export function describeQuiet(runs: JudgedRun[], isInDoubt: boolean): string {
  const states = [...new Set(runs.map(({ state }) => state))];
  const counts = states.map(
    (state) => `${plural(runs.filter((run) => run.state === state).length, 'run')} ${state}`,
  );
  // A browser's console shows these in red, though many an app expects its 404.
  const refused = runs.flatMap(({ end, problems }) => (end ? [] : problems.filter(isFailedRequest)));
  const warning = refused[0]
    ? ` But ${plural(refused.length, 'request')} of a page failed: ${shorten(refused[0].message, MAX_RESPONSE_CHARS)}`
    : '';
  return `${isInDoubt ? 'No errors so far' : 'No errors and nothing new'} (${counts.join(', ')}).${warning}`;
}
