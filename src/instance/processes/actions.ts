import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_DRAIN_CHARS } from '../../query/drain/deliver.ts';
import type { Project } from '../../query/project.ts';
import { errorMessage } from '../../support/errors.ts';
import { quoteCommand } from '../../support/format.ts';
import { within } from '../../support/time.ts';
import { requireInstance } from '../../tools/context.ts';
import { drainFor } from '../../tools/get-build-errors.ts';
import { MAX_WAIT_MS, type ToolAnswer } from '../../tools/tool.ts';
import type { InstanceContext } from '../context.ts';
import { isBroken, type Observation, observe } from './observation.ts';
import { describeOutcome } from './outcome.ts';
import { awaitOutcome, checkReadiness, type Readiness } from './readiness.ts';
import { ALL, Roster } from './roster.ts';
import { settlingTest } from './settling.ts';
import { IdleScript, inStopOrder, type Target } from './target.ts';

/** A smaller digest would say too little, so it is left out and its output stays unread. */
const MIN_DIGEST_BYTES = 300;

/** What came of acting on one target. */
interface Report {
  line: string;
  digest?: string;
  isError?: boolean;
}

export async function runScripts(context: InstanceContext, name: string, args: string[], timeoutMs: number) {
  const batch = await Batch.begin(context, timeoutMs, (roster) => roster.find(name));
  return batch.answer(async (target) => {
    const { isActive } = target;
    const { args: earlier = [] } = target.facts();
    target.start(args);
    if (!isActive) return batch.report(target, await batch.outcomeOf(target));
    const report = await batch.report(target, await batch.outcomeOf(target), 'already running; ');
    if (args.length === 0 || isDeepStrictEqual(args, earlier)) return report;
    const has = earlier.length > 0 ? `args ${quoteCommand(earlier)}` : 'no args';
    return { ...report, line: `${report.line} It was started with ${has}: stop it first to change them.` };
  });
}

export async function restartScripts(context: InstanceContext, name: string, timeoutMs: number) {
  const choose = (roster: Roster) => (name === ALL ? runningOrCrashed(context, roster) : roster.find(name));
  const batch = await Batch.begin(context, timeoutMs, choose);
  const before = new Map<Target, Observation>();
  for (const target of batch.targets) before.set(target, await observe(context.project, target.facts()));
  const restarts = batch.inStopOrder((target, after) => target.restart(after));
  return batch.answer(async (target) => {
    await restarts.get(target);
    return batch.report(target, await batch.outcomeOf(target, before.get(target)));
  });
}

export async function stopScripts(context: InstanceContext, name: string) {
  const choose = (roster: Roster) => (name === ALL ? roster.known : roster.findToStop(name));
  const batch = await Batch.begin(context, MAX_WAIT_MS, choose);
  const active = batch.targets.filter(({ isActive }) => isActive);
  const stops = batch.inStopOrder((target, after) => target.stop(after));
  return batch.answer(async (target) => {
    await stops.get(target);
    const wasActive = active.includes(target);
    if (!wasActive && name === ALL) return undefined;
    const seen = await checkReadiness(context.project, target);
    if (seen.state === 'running') return { line: `${target.name}: still stopping.` };
    return batch.report(target, seen, wasActive ? '' : 'was not running; ');
  });
}

/** Whether `name` means a script that only an instance could start, and not a command that the user runs. */
export async function namesIdleScript(project: Project, name: string): Promise<boolean> {
  const roster = await Roster.load({ project });
  return name !== ALL && roster.find(name).some((target) => target instanceof IdleScript);
}

/** A crashed server comes back too, but a script that failed at its one job is not run again unasked. */
async function runningOrCrashed(context: InstanceContext, roster: Roster): Promise<Target[]> {
  const targets: Target[] = [...roster.wrapped];
  for (const script of roster.scripts) {
    const managed = context.instance?.processes.named(script.name);
    if (!managed?.isWanted) continue;
    const { state, summary, listeners } = await observe(context.project, managed.facts());
    const isService = script.body === undefined || Boolean(summary?.urls.length || listeners?.last.length);
    if (managed.isActive || (state === 'failed' && isService)) {
      targets.push(requireInstance(context).processes.manage(script));
    }
  }
  return targets;
}

/** One call that acts on some targets, with the time and the room that they share. */
class Batch {
  readonly targets: Target[];
  readonly #context: InstanceContext;
  readonly #faults: string[];
  readonly #deadline: number;

  static async begin(
    context: InstanceContext,
    timeoutMs: number,
    choose: (roster: Roster) => Target[] | Promise<Target[]>,
  ): Promise<Batch> {
    const deadline = performance.now() + timeoutMs;
    const roster = await Roster.load(context);
    return new Batch(context, [...new Set(await choose(roster))], roster.faults, deadline);
  }

  private constructor(context: InstanceContext, targets: Target[], faults: string[], deadline: number) {
    this.#context = context;
    this.targets = targets;
    this.#faults = faults;
    this.#deadline = deadline;
  }

  inStopOrder(act: (target: Target, after: Promise<unknown>) => Promise<void>) {
    const acting = [...inStopOrder(this.targets, act)];
    return new Map(acting.map(([target, done]) => [target, within(MAX_WAIT_MS - 5_000, done)]));
  }

  outcomeOf(target: Target, before?: Observation): Promise<Readiness> {
    const { project, signal, progress } = this.#context;
    const wait = { timeoutMs: this.#deadline - performance.now(), signal, progress };
    return awaitOutcome(project, target, wait, settlingTest(before));
  }

  async report(target: Target, seen: Readiness, preface = ''): Promise<Report> {
    // The digest is read first, because a process that restarts by itself is about to replace its run.
    const digest = await this.#digestOf(target, seen);
    const line = `${target.name}: ${preface}${await describeOutcome(target.name, seen, this.#context)}`;
    return {
      line,
      digest,
      isError: seen.phase === 'failed' || Boolean(seen.survivors?.length && seen.state === 'stopped'),
    };
  }

  /** States come first, then digests. One target's fault does not hide the others. */
  async answer(act: (target: Target) => Promise<Report | undefined>): Promise<ToolAnswer> {
    const attempt = (target: Target) =>
      act(target).catch((error): Report => {
        this.#context.signal.throwIfAborted();
        return { line: `${target.name}: ${errorMessage(error)}`, isError: true };
      });
    const reports = (await Promise.all(this.targets.map(attempt))).filter((report) => report !== undefined);
    const lines = reports.length > 0 ? reports.map(({ line }) => line) : ['Nothing is running.'];
    const parts = [[...lines, ...this.#faults].join('\n'), ...reports.map(({ digest }) => digest)];
    return { text: parts.filter(Boolean).join('\n\n'), isError: reports.some(({ isError }) => isError) };
  }

  async #digestOf(target: Target, seen: Readiness): Promise<string | undefined> {
    const tag = seen.run?.tag ?? seen.failedDependency;
    const room = Math.min(this.#context.budget - 500, DEFAULT_DRAIN_CHARS);
    const budget = Math.floor(room / this.targets.length) - 200;
    if (tag === undefined || budget < MIN_DIGEST_BYTES) return undefined;
    const replay = isBroken(seen) || tag !== target.name;
    const { text, empty } = await drainFor({ ...this.#context, budget }, { tag, replay });
    const isBareHeader = seen.state === 'stopped' && !text?.includes('\n');
    return empty || isBareHeader ? undefined : text;
  }
}
