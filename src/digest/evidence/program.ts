import type { Line } from '../../support/run.ts';
import type { ParsedLine } from '../parse/line.ts';
import { isError } from '../state.ts';
import type { Activity, Cycle, Evidence, Problem, Stage, TrackedProblem, WatchState } from '../types.ts';
import { type ProblemLog, standIn } from './problem-log.ts';
import { isLoadError } from './scope.ts';
import type { Signal } from './signals.ts';
import { TestRun } from './test-run.ts';

const MAX_CYCLES = 50;
const MAX_REACTIONS = 8;
/** Output after a pause this long begins something new. */
const PAUSE_MS = 1_000;
const ANNOUNCEMENT_LINES = 3;
const START_MS = 15_000;
const MAX_LAG_MS = 5_000;
const TOOK_MS = /\bin (\d+) ?ms\b/;
const CLEAN =
  /\b(?:0|no) (?:errors|issues|problems)|success|succeeded|^\W*(?:\S+ )?(?:wrote|done|finished) /i;

type At = Pick<Line, 'number' | 'time'>;

/** Follows one program through its builds, test runs and restarts, and turns their ends into evidence. */
export class Program {
  /** Oldest first. */
  readonly cycles: Cycle[] = [];
  isListening: boolean;
  hasListened: boolean;
  /** What it announced, until its verdict. No verdict may ever follow a restart. */
  private underWay: 'rebuild' | 'restart' | undefined;
  /** When it last began to read the source: a later edit is not in what it has printed since. */
  private readAt = 0;
  private lastEnd: At = { number: 0, time: 0 };
  private last: At & { text: string } = { number: 0, time: 0, text: '' };
  private burst: At = { number: 0, time: 0 };
  private reactions: number[] = [];
  private tests = new TestRun();
  private testFailures: TrackedProblem[] = [];
  private isForRequest = false;
  private closesCycles = false;
  private isProven = false;
  private lastErrorLine = 0;
  private lagMs = 0;
  private listensOnRestart = true;

  constructor(
    readonly label: string,
    /** A log file's server may have started long before its first line. */
    isListening: boolean,
  ) {
    this.isListening = this.hasListened = isListening;
  }

  get isBuilding(): boolean {
    return this.underWay !== undefined;
  }

  get isRebuilding(): boolean {
    return this.underWay === 'rebuild';
  }

  get testCounts() {
    return this.tests.counts ?? this.cycles.at(-1)?.tests;
  }

  /** It has printed something since its last verdict. */
  get hasOutput(): boolean {
    return this.last.number > this.lastEnd.number;
  }

  get looksClean(): boolean {
    return this.tests.counts !== undefined || CLEAN.test(this.last.text);
  }

  noteOutput({ text, line }: ParsedLine, isOfProblem: boolean): void {
    if (line.time - this.last.time >= PAUSE_MS) this.burst = { number: line.number, time: line.time };
    this.last = { number: line.number, time: line.time, text };
    if (this.testFailures.length > 0 && !isOfProblem) this.tests.noteLine(text, this.testFailures);
  }

  add(found: Problem, log: ProblemLog): TrackedProblem | undefined {
    const seenAt = this.underWay && !this.isListening ? this.readAt : found.lastTime;
    const problem = log.add(found, { stage: this.stageOf(found), seenAt });
    if (!problem || !isError(problem)) return problem;
    if (problem.count === 1 && problem.stage === 'serving' && isLoadError(problem)) problem.stage = 'startup';
    this.lastErrorLine = problem.lastLine;
    const sinceVerdict = problem.lastTime - this.lastEnd.time;
    // Some checkers report only after the bundler's verdict.
    if (
      this.isProven &&
      problem.kind === 'build' &&
      sinceVerdict < MAX_LAG_MS &&
      this.burst.number <= this.lastEnd.number + 1
    )
      this.lagMs = Math.max(this.lagMs, this.burst.number <= this.lastEnd.number ? sinceVerdict : 0);
    if (!this.underWay && !this.hasListened) this.react(this.burst.time);
    return problem;
  }

  /** The start of a rebuild or a restart proves nothing, so it retires nothing. */
  begin(kind: 'rebuild' | 'restart', { line }: ParsedLine, log: ProblemLog, isForRequest = false): void {
    this.closeTests(log);
    if (
      this.underWay === 'restart' &&
      this.lastErrorLine < this.startLine &&
      line.time - this.readAt > 3 * PAUSE_MS
    )
      this.listensOnRestart = false;
    // Watchers announce one cycle in several lines.
    if (
      !this.underWay ||
      this.lastErrorLine >= this.startLine ||
      line.number - this.lastEnd.number > ANNOUNCEMENT_LINES
    )
      this.push(line, log);
    this.underWay = kind;
    this.isForRequest = isForRequest;
    this.readAt = line.time;
    this.lastEnd = { number: line.number, time: this.lastEnd.time };
    if (isForRequest) return;
    this.react(line.time);
    if (kind === 'restart') this.isListening = false;
    for (const problem of log.of(this.label)) {
      if (kind === 'restart' || problem.stage !== 'serving') problem.restartedAt = line.time;
    }
  }

  finish({ means, scope, isVague, isIdle }: Signal, parsed: ParsedLine, log: ProblemLog): void {
    const { line, text } = parsed;
    // A server that was up can still crash, within the same cycle.
    const goesOn = this.underWay || (scope === 'program' && this.cycles.length > 0 && this.readAt > 0);
    if (!goesOn) this.beginUnannounced(line, log, isVague ? 0 : Number(TOOK_MS.exec(text)?.[1] ?? 0));
    const tests = this.tests.counts;
    const isAboutTests = scope === 'tests' || (tests !== undefined && (isIdle || scope === 'program'));
    const wasClean = this.looksClean;
    if (isAboutTests) this.judgeTests(log, true);

    const failed = means === 'failed' || (isAboutTests && Boolean(tests?.failed));
    const isSure = means === 'ok' && !isVague && !failed;
    const fresh = isSure ? [] : this.errorsOfCycle(log, means === 'failed');
    for (const error of fresh)
      if (!scope && !isAboutTests && (error.kind !== 'test' || !this.testCounts)) error.stage = 'build';
    const evidence: Evidence = {
      scope: scope ?? 'build',
      label: this.label,
      time: this.readAt,
      isVague,
      failed: failed || fresh.length > 0,
    };
    if (scope === 'program' || !isAboutTests) {
      // The tool's own word of success outranks what was read as its errors.
      const overruled = isSure && !scope ? log.of(this.label).filter(isError) : [];
      log.apply(evidence, line.number, overruled);
      log.apply(evidence, this.startLine);
      log.keep(evidence);
    }
    const isExplained = log
      .of(this.label)
      .some(({ severity, stage }) => severity === 'error' && (!isAboutTests || stage === 'tests'));
    if (failed && fresh.length === 0 && !(isAboutTests && isExplained)) {
      const stage = isAboutTests ? 'tests' : scope === 'program' ? 'startup' : 'build';
      const problem = log.add(standIn(parsed, stage, text), { stage, seenAt: this.readAt });
      if (problem) problem.isStandIn = true;
    }
    if (scope === 'program') this.isListening = false;
    this.closesCycles = true;
    this.end(evidence.failed ? 'failed' : 'ok', fresh.length, line, isAboutTests ? tests : undefined);
    if (!isVague) Object.assign(this.cycles.at(-1) ?? {}, { isWhole: true });
    // Coming to rest is no word of success: the cycle may have failed in words that no rule knows.
    this.isProven &&= !isIdle || wasClean;
  }

  /** Modules are built one by one, so this says nothing of other files. */
  update(names: string[], { line }: ParsedLine, log: ProblemLog): void {
    const evidence: Evidence = { scope: 'files', label: this.label, time: line.time, names };
    log.apply(evidence, this.underWay ? this.startLine : line.number);
    log.keep(evidence);
    if (this.underWay) return;
    this.push(line, log);
    this.react(line.time);
    this.end('ok', 0, line);
  }

  /** A server that gives its address again has restarted, even if nothing said so. */
  listen(at: At, isAgain: boolean, log: ProblemLog): void {
    if (this.isListening && !isAgain) return;
    const isAnnounced = this.underWay === 'restart';
    const since = isAnnounced ? this.startLine : Math.max(this.burst.number, this.lastEnd.number);
    const evidence: Evidence = {
      scope: 'startup',
      label: this.label,
      time: isAnnounced ? this.readAt : this.burst.time,
    };
    log.apply(evidence, since);
    log.keep(evidence);
    if (isAnnounced) {
      this.listensOnRestart = true;
      this.end('ok', 0, at);
    } else if (isAgain) {
      this.react(this.burst.time);
      for (const problem of log.of(this.label)) problem.restartedAt = at.time;
    }
    this.isListening = this.hasListened = true;
  }

  /** A lazy server builds a page for a request, and may say nothing more of that build. */
  serve(at: At, log: ProblemLog): void {
    this.listen(at, false, log);
    if (this.underWay && (this.isForRequest || !this.closesCycles)) this.end('ok', 0, at);
  }

  addTotals(parsed: ParsedLine, log: ProblemLog): void {
    if (!this.underWay && !this.tests.takesTotals(parsed)) this.closeTests(log);
    this.tests.addTotals(parsed);
  }

  /** Ends a test run that no verdict follows: some watchers print only totals. */
  closeTests(log: ProblemLog, isWatcher = false): void {
    const { counts, totalsAt } = this.tests;
    if (!counts || (this.underWay && this.closesCycles)) return;
    if (!this.underWay) this.beginUnannounced(totalsAt, log);
    this.judgeTests(log, isWatcher || this.underWay !== undefined);
    this.end(counts.failed > 0 ? 'failed' : 'ok', counts.failed, totalsAt, counts);
    Object.assign(this.cycles.at(-1) ?? {}, { isWhole: true });
  }

  /** Whether a line comes so long after the totals that it must be the next run's. */
  isAfterTests({ line }: ParsedLine): boolean {
    return (
      this.tests.counts !== undefined &&
      !this.underWay &&
      line.time - this.tests.totalsAt.time >= PAUSE_MS / 4
    );
  }

  describe(log: ProblemLog): { activity: Activity; watch?: WatchState } {
    const cycle = this.cycles.at(-1);
    const errors = log.of(this.label).filter((problem) => isError(problem) && problem.stage !== 'serving');
    const isFatal = ({ stage }: TrackedProblem) => stage !== 'startup' || !this.isListening;
    const fresh = errors.filter((error) => error.lastLine >= this.startLine && isFatal(error));
    if (cycle && cycle.state !== 'failed' && fresh.length > 0)
      Object.assign(cycle, {
        state: 'failed',
        errors: fresh.length,
        endTime: cycle.endTime ?? fresh.at(-1)?.lastTime,
      });
    const activity: Activity = {
      label: this.label,
      reactions: this.reactions,
      outputAt: this.last.time,
      burstAt: this.burst.time,
      settledAt: this.lastEnd.time,
      lagMs: this.lagMs,
      isServer: this.hasListened,
      ...(this.underWay && {
        busy: { since: this.readAt, quietMs: this.patience(fresh) },
      }),
    };
    if (!cycle) return { activity };
    const since = cycle.endTime ?? cycle.startTime;
    if (cycle.state === 'failed') return { activity, watch: { state: 'failed', since } };
    const state =
      this.underWay === 'rebuild'
        ? 'building'
        : this.underWay && !this.hasOutput
          ? 'starting'
          : this.isProven && !this.underWay && errors.length === 0
            ? 'ok'
            : 'running';
    return { activity, watch: { state, since } };
  }

  private get startLine(): number {
    return this.cycles.at(-1)?.startLine ?? 0;
  }

  /** How long a silence means that no verdict will come. */
  private patience(errors: TrackedProblem[]): number {
    // Many a tool prints its error and no verdict. A test runner goes on to the next test.
    if (errors.some(({ stage }) => stage !== 'tests')) return PAUSE_MS * 0.7;
    if (this.underWay === 'restart' && this.hasListened) return this.listensOnRestart ? START_MS : PAUSE_MS;
    return this.closesCycles ? Infinity : PAUSE_MS;
  }

  private stageOf({ kind, file }: Problem): Stage {
    if (kind === 'test') return 'tests';
    if (this.underWay === 'rebuild' && !this.isListening) return 'build';
    const isCompiled = this.isListening ? file !== undefined : this.closesCycles && !this.underWay;
    if (kind === 'build' && isCompiled) return 'build';
    return this.isListening ? 'serving' : 'startup';
  }

  private errorsOfCycle(log: ProblemLog, includesServing: boolean): TrackedProblem[] {
    const isOfCycle = (problem: TrackedProblem) =>
      problem.lastLine >= this.startLine &&
      (problem.stage !== 'serving' || (includesServing && problem.lastLine >= this.burst.number));
    return log.of(this.label).filter((problem) => isError(problem) && isOfCycle(problem));
  }

  private judgeTests(log: ProblemLog, isWatcher: boolean): void {
    const { counts } = this.tests;
    const problems = log.of(this.label);
    const printed = problems.filter(({ lastLine }) => lastLine >= this.startLine);
    for (const problem of printed) {
      const isCompilers =
        problem.kind === 'build' && this.cycles.length > 0 && /\bTS\d+/.test(problem.message);
      if (problem.stage !== 'serving' && !isCompilers) problem.stage = 'tests';
    }
    // Where the failures that were printed do not account for the totals, any earlier one may be among them.
    const isAccountedFor = counts !== undefined && printed.filter(isError).length >= counts.failed;
    const names = isAccountedFor
      ? problems.filter((problem) => this.tests.hasRun(problem, isWatcher)).map(({ id }) => id)
      : [];
    const evidence: Evidence = {
      scope: 'tests',
      label: this.label,
      time: this.readAt,
      failed: Boolean(counts?.failed),
    };
    const isCopy = ({ test }: TrackedProblem) =>
      test !== undefined &&
      printed.some(
        (again) =>
          again.test && (test.includes(again.test) || again.test.includes(test)) && test !== again.test,
      );
    log.apply(
      { ...evidence, names },
      this.startLine,
      problems.filter((problem) => !isCopy(problem)),
    );
    if (counts) log.keep(evidence);
    this.tests = new TestRun(counts);
    this.testFailures = log
      .of(this.label)
      .filter((problem) => problem.stage === 'tests' && isError(problem))
      .slice(0, 50);
  }

  /** Some watchers print only the end of each cycle, which so began after the end of the one before. */
  private beginUnannounced(end: At, log: ProblemLog, tookMs = 0): void {
    this.readAt = Math.max(end.time - tookMs, this.lastEnd.time);
    this.push({ number: this.lastEnd.number + 1, time: this.readAt }, log, this.lastEnd.number);
    this.react(end.time);
  }

  private push({ number, time }: At, log: ProblemLog, errorsThrough = number): void {
    const previous = this.cycles.at(-1);
    const late = log
      .of(this.label)
      .filter(
        (problem) =>
          isError(problem) &&
          problem.stage !== 'serving' &&
          problem.lastLine >= this.startLine &&
          problem.lastLine <= errorsThrough,
      );
    if (previous?.state === 'building' && late.length > 0)
      Object.assign(previous, { state: 'failed', errors: late.length, endTime: late.at(-1)?.lastTime });
    if (this.cycles.push({ state: 'building', startLine: number, startTime: time, errors: 0 }) > MAX_CYCLES)
      this.cycles.shift();
  }

  private end(state: Cycle['state'], errors: number, { number, time }: At, tests?: Cycle['tests']): void {
    Object.assign(this.cycles.at(-1) ?? {}, { state, errors, endTime: time }, tests && { tests });
    this.underWay = undefined;
    this.isProven = state === 'ok';
    this.lastEnd = { number, time };
  }

  private react(time: number): void {
    if (time > (this.reactions.at(-1) ?? -1))
      this.reactions = [...this.reactions.slice(1 - MAX_REACTIONS), time];
  }
}
