// Gathers the errors that count for a tag: its latest run's, those that earlier runs left open, and failed probes.
import {
  concerns,
  covers,
  type Evidence,
  isError,
  isSameProgram,
  isSuccess,
  isTestFile,
  standIn,
  type TrackedProblem,
  triggerOf,
} from '../../digest/index.ts';
import { shorten } from '../../support/format.ts';
import type { RunEnd } from '../../support/run.ts';
import type { Edit } from '../edits/tree.ts';
import type { JudgedProblem, PastRun, Probe, ScannedRun } from './types.ts';

const MAX_LAST_LINE_CHARS = 200;
/** A server prints a request's errors just after it has answered, and its output takes a moment to be stored. */
export const PRINT_MS = 250;

export const hasExited = (end: RunEnd | undefined) => end?.reason === 'exited';
export const hasFailed = (end: RunEnd | undefined) => hasExited(end) && end?.exitCode !== 0;

export const describeExit = ({ exitCode, signal }: RunEnd) =>
  signal ? `signal ${signal}` : `exit code ${exitCode ?? 'unknown'}`;

const judged = (problem: TrackedProblem): JudgedProblem => ({ ...problem, tellings: [] });

/** Open errors first. Those with `fixedBy` have been retired within the tag. */
export function errorsOf(run: ScannedRun, probes: Probe[], edits: Edit[]): JudgedProblem[] {
  const sent = probes.filter(({ runId }) => runId === run.id && !run.end);
  // A run that was stopped says nothing either way: its own errors end with it, and an earlier failure stays open.
  const isStopped = run.end !== undefined && !hasExited(run.end);
  const own = run.end && !hasFailed(run.end) ? [] : ownErrorsOf(run).map((error) => withProbe(error, sent));
  const earlier = run.hiddenThrough > 0 ? [] : carriedErrors(run, own, isStopped);
  const retired = run.summary.fixed.map((error) =>
    judged(isPassedOver(error, run, edits) ? { ...error, fixedBy: undefined } : error),
  );
  const all = [...own, ...standInsFor(sent, run), ...earlier, ...retired];
  const visible = all.filter(({ isUnprinted, lastLine }) => isUnprinted || lastLine > run.hiddenThrough);
  return [...visible.filter(({ fixedBy }) => !fixedBy), ...visible.filter(({ fixedBy }) => fixedBy)];
}

/** A compiler that builds only what changed says nothing of a file until that has been edited. */
function isPassedOver(error: TrackedProblem, { end, summary }: ScannedRun, edits: Edit[]): boolean {
  if (end || !error.fixedBy?.isPartial || !error.file) return false;
  const builtAt = Math.max(...summary.evidence.map(({ scope, time }) => (scope === 'build' ? time : -1)));
  const built = edits.filter(({ time }) => time > error.lastTime && time <= builtAt);
  return built.length > 0 && !built.some(({ file }) => file.endsWith('/') || concerns(error, file));
}

function ownErrorsOf({ summary, end, startedAt }: PastRun): JudgedProblem[] {
  const errors = summary.problems.filter(isError).map(judged);
  if (!end || !hasFailed(end)) return errors;
  // A command reads its source as it starts.
  const isOneOff = summary.cycles.length + summary.urls.length === 0;
  if (errors.length > 0)
    return errors.map((error) => ({
      ...error,
      restartedAt: undefined,
      seenAt: isOneOff ? startedAt : end.time,
    }));
  const last = summary.tail.findLast(({ text, inLastPass }) => !inLastPass && text.trim() !== '');
  const message = [describeExit(end), last && shorten(last.text.trim(), MAX_LAST_LINE_CHARS)]
    .filter(Boolean)
    .join(': ');
  return [
    unprinted('exit', message, {
      stage: 'startup',
      triggers: [],
      seenAt: isOneOff ? startedAt : end.time,
      lastTime: end.time,
    }),
  ];
}

/** Each earlier run's open errors, with the evidence of the runs after it. One that came again is listed once. */
function carriedErrors(run: ScannedRun, own: JudgedProblem[], isStopped: boolean): JudgedProblem[] {
  const printed = run.summary.tests?.failed ? [...own, ...run.summary.problems] : own;
  const listed = new Set(printed.map(({ gist }) => gist));
  const later: PastRun[] = [run];
  return run.previous.flatMap((previous) => {
    const after = [...later];
    later.push(previous);
    if (!hasFailed(previous.end) && (isStopped || hasExited(previous.end))) return [];
    const restartedAt = Math.max(run.startedAt, previous.end?.time ?? 0);
    const errors = ownErrorsOf(previous).filter(({ gist }) => !listed.has(gist));
    const retired = previous.summary.fixed.filter(({ gist }) => !listed.has(gist)).map(judged);
    for (const { gist } of [...errors, ...retired]) listed.add(gist);
    const proofOf = (error: JudgedProblem) =>
      after
        .flatMap((rerun) => (leavesOut(rerun, previous, error) ? [] : evidenceOf(rerun)))
        .findLast((each) => isSameProgram(each.label, error.label) && covers(each, error));
    return [...errors.map((error) => ({ ...error, restartedAt, fixedBy: proofOf(error) })), ...retired].map(
      (error) => ({ ...error, isUnprinted: true }),
    );
  });
}

/** A rerun with further arguments that has other or fewer tests says nothing of a test that it does not name. */
function leavesOut(
  rerun: PastRun,
  earlier: PastRun,
  { stage, file = '', test = '' }: JudgedProblem,
): boolean {
  const [now, before] = [rerun.summary.tests, earlier.summary.tests];
  if (stage !== 'tests' || !now || !before || rerun.command?.[0] !== earlier.command?.[0]) return false;
  const added =
    rerun.command?.filter((word) => !earlier.command?.includes(word) && !/^-+\w*$/.test(word)) ?? [];
  const isNarrower = now.passed + now.failed < before.passed + before.failed || added.some(isTestFile);
  return (
    added.length > 0 &&
    isNarrower &&
    !added.some((word) => `${file} ${test}`.includes(word.replace(/^\.\/|^-.*=/, '')))
  );
}

function evidenceOf({ summary, end, startedAt }: PastRun): Evidence[] {
  if (!hasExited(end)) return summary.evidence;
  const exit: Evidence = { scope: 'program', label: '', time: startedAt, failed: hasFailed(end) };
  return [...summary.evidence, exit];
}

/** What a server printed while a probe failed belongs to that request, though it logs none. */
function withProbe(error: JudgedProblem, probes: Probe[]): JudgedProblem {
  const { triggers, lastTime, label } = error;
  const failed = probes.findLast(
    ({ status, time, endTime }) => status >= 500 && lastTime >= time && lastTime <= endTime + PRINT_MS,
  );
  if (!failed || triggers.length > 0) return error;
  const names = [`GET ${URL.parse(failed.url)?.pathname}`];
  const passed = probes.find(
    ({ url, status, time }) => url === failed.url && isSuccess(status) && time > lastTime,
  );
  return {
    ...error,
    triggers: names,
    fixedBy: passed && { scope: 'trigger', label, time: passed.time, names },
  };
}

/** A probe that succeeded later is the evidence for one that failed. */
function standInsFor(probes: Probe[], { summary, hiddenThrough }: ScannedRun): JudgedProblem[] {
  const clearedAt =
    summary.tail.find(({ number }) => number === hiddenThrough)?.time ?? (hiddenThrough > 0 ? Infinity : -1);
  const failed = probes.filter(
    (probe) =>
      probe.time > clearedAt + 1_000 &&
      probe === probes.findLast(({ url, status }) => url === probe.url && status >= 500),
  );
  return failed.map(({ url, status, body, time, endTime }) => {
    const trigger = triggerOf(`GET ${url}`);
    const message = `${trigger} answered ${status}${body ? `: ${body}` : ''}`;
    return unprinted(trigger, message, {
      stage: 'serving',
      triggers: [trigger],
      seenAt: time,
      lastTime: endTime,
    });
  });
}

function unprinted(
  subject: string,
  message: string,
  facts: Pick<TrackedProblem, 'stage' | 'triggers' | 'seenAt' | 'lastTime'>,
): JudgedProblem {
  const problem = standIn({ subject, message, label: '', time: facts.lastTime });
  return { ...problem, ...facts, isStandIn: true, isUnprinted: true, tellings: [] };
}
