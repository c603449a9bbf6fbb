// Gives each problem its state, from the runs, the edits and the probes. Pure, so that recordings can be replayed.
import { baseName, concerns, isError, isSuccess, isSyntaxError, triggerOf } from '../../digest/index.ts';
import { listSome } from '../../support/format.ts';
import type { Edit } from '../edits/tree.ts';
import { bestFirst, groupFaults, isEcho, type Telling } from './faults.ts';
import { errorsOf, hasExited } from './open-errors.ts';
import { stateOf } from './run-state.ts';
import { stateOfProblem } from './states.ts';
import { keysOf } from './triggers.ts';
import type { JudgedProblem, JudgedRun, Probe, ScannedRun } from './types.ts';

/** A hot update answers the edits made this soon before it, though it may name the module that imports them. */
export const UPDATE_ANSWERS_MS = 3_000;
const MAX_NAMED_FILES = 2;

export interface Circumstances {
  /** Oldest first, without what runs wrote themselves. */
  edits: Edit[];
  probes: Probe[];
  now: number;
}

export function judgeRuns<Run extends ScannedRun>(
  runs: Run[],
  { edits, probes, now }: Circumstances,
): (Run & JudgedRun)[] {
  const errors = new Map(runs.map((run) => [run, errorsOf(run, probes, edits)]));
  const passes = passesOf(runs, probes);
  const tellings = [...errors].map(([run, problems]) => problems.map((problem) => ({ run, problem })));
  for (const fault of groupFaults(tellings)) judgeFault(fault, edits, passes);

  return runs.map((run) => {
    const all = errors.get(run) ?? [];
    const open = all.filter(({ state }) => state !== 'fixed' && state !== undefined);
    const isCounted = new Set(all.map(({ id }) => id));
    const others = run.summary.problems.filter(
      ({ id, lastLine }) => !isCounted.has(id) && lastLine > run.hiddenThrough,
    );
    const failing = open.some(({ state }) => state === 'failing');
    const state = stateOf(run.end, run.summary, now);
    return {
      ...run,
      state:
        !run.end && state === 'failed' && open.length === 0
          ? 'running'
          : !run.end && state === 'ok' && open.length > 0
            ? 'running'
            : state,
      failing,
      unchecked: !failing && open.length > 0,
      problems: [...open, ...others.map((problem) => ({ ...problem, tellings: [] }))].sort(
        (a, b) => Number(!isError(a)) - Number(!isError(b)),
      ),
      fixed: all.filter(({ state }) => state === 'fixed'),
    };
  });
}

/** When each request, page load or click last began and went well, in any run. */
function passesOf(runs: ScannedRun[], probes: Probe[]): Map<string, number> {
  const passes = new Map<string, number>();
  const note = (keys: string[], time: number) => {
    for (const key of keys) passes.set(key, Math.max(time, passes.get(key) ?? -1));
  };
  for (const { summary } of runs.filter(({ isLocal }) => isLocal)) {
    for (const { scope, names = [], label, time } of summary.evidence) {
      if (scope === 'trigger')
        note(
          names.flatMap((name) => keysOf(name, summary, label)),
          time,
        );
    }
  }
  for (const { url, time } of probes.filter(({ status }) => isSuccess(status)))
    note(keysOf(triggerOf(`GET ${url}`), { urls: [] }), time);
  return passes;
}

/** Evidence against any telling of a fault counts for all, unless one was printed after it. */
function judgeFault(fault: Telling[], edits: Edit[], passes: Map<string, number>): void {
  // An echo comes late, and its server knows nothing of when the page recovers.
  const witnesses = fault.filter(
    ({ problem }) => !isEcho(problem) || fault.every((other) => isEcho(other.problem)),
  );
  const stillOpen = witnesses.filter(({ problem }) => !problem.fixedBy);
  const lastPrinted = Math.max(-1, ...stillOpen.map(({ problem }) => problem.lastTime));
  const passed = witnesses.map((telling) => passedAt(telling, stillOpen, edits, passes));
  // A compiler that has failed for it will say for itself when that is over.
  const awaitsVerdict = ({ run, problem }: Telling) =>
    !run.end && problem.stage === 'build' && run.summary.urls.length === 0 && run.summary.watch !== undefined;
  const isFixed =
    stillOpen.length === 0 ||
    (Math.max(...passed) > lastPrinted && !(fault.length > 1 && stillOpen.some(awaitsVerdict)));

  for (const { run, problem } of fault) {
    // A command that has ended stays failed until it runs again.
    const isOver = run.end ? problem.fixedBy !== undefined : isFixed;
    if (problem.fixedBy && !isOver) continue;
    const since = run.isLocal ? editsConcerning(problem, edits) : [];
    const { seenAt, restartedAt } = problem;
    problem.state = stateOfProblem({
      seenAt,
      restartedAt,
      editedAt: since.at(-1)?.time,
      passedAt: isOver ? Infinity : undefined,
    });
    if (problem.state === 'unchecked') problem.changed = describeChange(since, run);
  }
  const isFailing = witnesses.some(({ problem }) => problem.state === 'failing');
  const current = bestFirst(
    fault.filter(({ problem }) => problem.state && (isFixed || problem.state !== 'fixed')),
  );
  for (const { run, problem } of fault) {
    problem.tellings = current.some((telling) => telling.problem === problem) ? current : [{ run, problem }];
    if (run.end || !problem.state || problem.state === 'fixed') continue;
    problem.state = isFailing ? 'failing' : 'unchecked';
    problem.changed = isFailing
      ? undefined
      : witnesses.find((witness) => witness.problem.changed)?.problem.changed;
  }
}

function passedAt(
  { run, problem }: Telling,
  stillOpen: Telling[],
  edits: Edit[],
  passes: Map<string, number>,
): number {
  const { fixedBy, triggers, stage } = problem;
  const times = triggers.map((trigger) =>
    Math.max(-1, ...keysOf(trigger, run.summary, problem.label).map((key) => passes.get(key) ?? -1)),
  );
  // What was thrown for several triggers holds until each has gone well.
  const byTrigger = times.length === 0 ? -1 : stage === 'serving' ? Math.min(...times) : Math.max(...times);
  const proof = fixedBy ?? hotUpdateOf(run, problem, edits);
  // A lazy server compiles a module only when asked for it, so its word counts for less than a request's outcome.
  const isOutweighed = stillOpen.some(
    ({ problem: other }) =>
      other !== problem && (proof?.isVague || (proof?.scope === 'files' && other.isUnprinted)),
  );
  return Math.max(byTrigger, proof && !isOutweighed ? proof.time : -1);
}

function hotUpdateOf({ summary, isLocal }: ScannedRun, problem: JudgedProblem, edits: Edit[]) {
  if (problem.stage !== 'build' || !problem.file || !isLocal) return undefined;
  const own = edits.filter(({ file, time }) => time > problem.lastTime && concerns(problem, file));
  return summary.evidence.findLast(
    ({ scope, time }) =>
      scope === 'files' && own.some((edit) => time >= edit.time && time - edit.time < UPDATE_ANSWERS_MS),
  );
}

const stemOf = (path: string) => baseName(path).replace(/\.\w+$/, '');

/** A problem may depend on any source file, but a syntax error on its own file alone. */
function editsConcerning(problem: JudgedProblem, edits: Edit[]): Edit[] {
  const since = edits.filter(({ time }) => time > problem.seenAt);
  if (since.length === 0 || !isSyntaxError(problem)) return since;
  return since.filter(({ file }) => file.endsWith('/') || stemOf(file) === stemOf(problem.file ?? ''));
}

export function describeEdits(edits: Edit[]): string {
  const newestFirst = [...new Set(edits.map(({ file }) => file).reverse())];
  return listSome(newestFirst, MAX_NAMED_FILES);
}

function describeChange(edits: Edit[], { kind, end, summary }: ScannedRun): string {
  if (edits.length > 0) return `${describeEdits(edits)} changed`;
  if (kind === 'browser') return 'the page reloaded';
  if (hasExited(end)) return 'only some tests ran';
  return !end && summary.watch?.state === 'building' ? 'a rebuild began' : 'it was started again';
}
