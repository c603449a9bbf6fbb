import type { Cycle, Summary, TestCounts } from '../../digest/index.ts';
import type { ProjectEvent, Severity } from '../../store/event-log.ts';
import type { Run } from '../../store/types.ts';
import { formatDuration, plural } from '../../support/format.ts';
import { shortHash } from '../../support/hash.ts';
import type { RunEnd } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import { describeProblem, describeState } from '../status.ts';

/** An error that keeps coming back makes at most one event in this time. */
const RECURRENCE_MS = 5 * SECOND;
/** Problems closer together than this are one burst. */
const BURST_GAP_MS = SECOND;

const LAST = Number.MAX_SAFE_INTEGER;

const TEST_WORDS = /\b(tests?|jest|vitest|mocha|pytest|unittest|rspec|phpunit|ctest)\b/;
const BUILD_WORDS = /\b(build|compile|check|typecheck|lint|make|tsc|gcc|clang|javac|rustc)\b/;
const WATCH_WORDS = /\b(watch|dev|serve)\b|\s-w\b/;

/** Something that is true of a run. Its key is the same each time that it is derived. */
interface Fact {
  key: string;
  type: string;
  severity?: Severity;
  time: number;
  /** Its place in the output, which orders the facts of one millisecond. */
  line: number;
  message: string;
}

/** The events that a run's summary amounts to, oldest first, less the facts that are `known`. */
export function deriveEvents(
  run: Run,
  summary: Summary,
  { label, known }: { label: string; known: ReadonlySet<string> },
): ProjectEvent[] {
  const { end } = run;
  const facts: Fact[] = [
    { key: 'start', type: 'process.start', time: run.startedAt, line: 0, message: `started run ${run.id}` },
    ...workOf(run, summary),
    ...summary.urls.map(({ url, time }) => ({
      key: url,
      type: 'url.detected',
      time,
      line: LAST,
      message: url,
    })),
    ...problemFacts(summary),
    ...(end ? [endFact(run, end)] : []),
  ];
  const events = facts
    .map((fact) => ({ ...fact, time: Math.max(fact.time, run.startedAt) }))
    .sort((a, b) => a.time - b.time || a.line - b.line)
    .map(({ key, line: _, severity = 'info', ...fact }) => ({
      ...fact,
      severity,
      tag: label,
      facts: [idOf(run, key)],
    }))
    .filter(({ facts: [id = ''] }) => !known.has(id));
  return foldBursts(events);
}

/** Once this fact is recorded, the run has nothing more to tell. */
export function lastFactOf(run: Run): string | undefined {
  return run.end && idOf(run, endFact(run, run.end).key);
}

function idOf(run: Run, key: string): string {
  return shortHash(`${run.id} ${key}`, 12);
}

function endFact(run: Run, end: RunEnd): Fact {
  const state = end.reason !== 'exited' ? end.reason : end.exitCode === 0 ? 'ok' : 'failed';
  const isFault = state === 'failed' || state === 'interrupted';
  return {
    key: `end ${end.reason}`,
    type: isFault ? 'process.error' : 'process.stop',
    severity: isFault ? 'error' : 'info',
    time: end.time,
    line: LAST,
    message: `${describeState(state, end)} after ${formatDuration(end.time - run.startedAt)}`,
  };
}

function problemFacts({ problems }: Summary): Fact[] {
  return problems.map((problem) => ({
    key: `${problem.id} ${problem.firstLine} ${Math.floor((problem.lastTime - problem.firstTime) / RECURRENCE_MS)}`,
    type: `log.${problem.severity}`,
    severity: problem.severity,
    time: problem.lastTime,
    line: problem.firstLine,
    message: describeProblem(problem) + (problem.count > 1 ? ` ×${problem.count}` : ''),
  }));
}

/** Builds and test runs: each cycle of a watcher, or else the whole of a command that is no server. */
function workOf(run: Run, summary: Summary): Fact[] {
  const words = [run.tag, ...run.command].join(' ');
  const kind = summary.tests || TEST_WORDS.test(words) ? 'test' : 'build';
  const { cycles } = summary;
  if (cycles.length > 0) return cycles.flatMap((cycle, index) => cycleFacts(kind, cycle, cycles[index + 1]));
  if (!['command', 'process'].includes(run.kind) || summary.urls.length > 0) return [];

  const { end, startedAt: startTime } = run;
  const whole = { startLine: 0, startTime, errors: summary.errorCount, tests: summary.tests, isWhole: true };
  if (end?.reason === 'exited') {
    return cycleFacts(kind, { ...whole, state: end.exitCode === 0 ? 'ok' : 'failed', endTime: end.time });
  }
  const isAtWork = (kind === 'test' || BUILD_WORDS.test(words)) && !WATCH_WORDS.test(words);
  return isAtWork ? cycleFacts(kind, { ...whole, state: 'building' }) : [];
}

function cycleFacts(kind: 'build' | 'test', cycle: Cycle, next?: Cycle): Fact[] {
  const { state, startLine, startTime, endTime = startTime, errors, tests, isWhole } = cycle;
  const start = {
    key: `start ${startLine}`,
    type: `${kind}.start`,
    time: startTime,
    line: startLine,
    message: 'started',
  };
  if (state === 'building') return [start];
  const failed = state === 'failed';
  // A hot update or a restart says nothing of the rest of the program.
  const outcome = failed || isWhole ? state : 'reloaded';
  const counts = tests ? describeTests(tests) : failed && errors > 0 ? plural(errors, 'error') : outcome;
  return [
    start,
    {
      key: `${state} ${startLine}`,
      type: !failed ? `${kind}.complete` : kind === 'test' ? 'test.failure' : 'build.error',
      severity: failed ? 'error' : 'info',
      time: endTime,
      line: next?.startLine ?? LAST,
      message: `${counts}, in ${formatDuration(endTime - startTime)}`,
    },
  ];
}

function describeTests({ passed, failed, skipped }: TestCounts): string {
  return `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`;
}

function foldBursts(events: Required<Omit<ProjectEvent, 'data'>>[]): ProjectEvent[] {
  const bursts = new Map<string, { facts: string[]; lastTime: number }>();
  const folded = events.filter(({ type, time, facts }) => {
    if (!type.startsWith('log.')) return true;
    const burst = bursts.get(type);
    const continues = burst !== undefined && time - burst.lastTime < BURST_GAP_MS;
    if (continues) burst.facts.push(...facts);
    bursts.set(type, { facts: continues ? burst.facts : facts, lastTime: time });
    return !continues;
  });
  return folded.map((event) =>
    event.facts.length > 1
      ? { ...event, message: `${event.message} (and ${event.facts.length - 1} more)` }
      : event,
  );
}
