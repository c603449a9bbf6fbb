import type { Line } from '../../support/run.ts';
import type { ParsedLine } from '../parse/line.ts';
import type { Activity, Cycle, Evidence, Problem, Stage, TrackedProblem, WatchState } from '../types.ts';
import { isError } from '../types.ts';
import { MAX_LAG_MS, newActivity, noteLag, noteReaction, PAUSE_MS } from './activity.ts';
import type { ProblemLog } from './problem-log.ts';
import { concerns, isCompileError, isLoadError } from './scope.ts';
import { filesNamedIn, readSignal, type Signal, VITE } from './signals.ts';
import { TestRun } from './test-run.ts';

const MAX_CYCLES = 50;
/** Watchers announce one cycle in several lines. */
const ANNOUNCEMENT_LINES = 3;
/** How long a silence means that no verdict will come: after an error, and from a server that is starting. */
const QUIET_MS = { error: 700, start: 15_000 };
const CLEAN =
  /\b(?:0|no) (?:errors|issues|problems)|success|succeeded|^\W*(?:\S+ )?(?:wrote|done|finished) /i;

type At = Pick<Line, 'number' | 'time'>;

/** Follows one program through its builds, test runs and restarts, and turns their ends into evidence. */
export class Program {
  /** Oldest first. */
  readonly cycles: Cycle[] = [];
  readonly activity: Activity;
  tests = new TestRun();
  /** What it has announced, until its verdict. `page` is a lazy server's build for a request. */
  underWay: 'rebuild' | 'restart' | 'page' | undefined;
  /** It builds while it serves, as a dev server does, and need not restart for an edit. */
  private buildsItself = false;
  private givesVerdicts = false;
  /** When it last began to read the source: a later edit is not in what it has printed since. */
  private readAt = 0;
  /** Lines: its latest signal, other output and sign of listening, and the first of the output since a pause. */
  private lines = { signal: 0, output: 0, listening: 0, burst: 0 };
  private lastText = '';
  /** After a restart it says that it listens, or ends. A worker does neither. */
  private tellsOnRestart = true;
  /** Its last cycle ended with a word of success. */
  private isProven = false;

  /** A log file's server may have begun to listen long before its first line. */
  constructor(
    private readonly label: string,
    private readonly log: ProblemLog,
    private isListening: boolean,
  ) {
    this.activity = newActivity(isListening);
  }

  /** It has printed something since its latest signal. */
  get hasOutput(): boolean {
    return this.lines.output > this.lines.signal;
  }

  get hasTested(): boolean {
    return this.cycles.some((cycle) => cycle.tests);
  }

  /** A program clears the screen to start over, unless it is a dev server with builds of its own. */
  noteClear({ text, line }: ParsedLine): void {
    const { underWay, activity } = this;
    if (activity.isServer && (this.buildsItself || VITE.test(text) || readSignal(text))) return;
    if (underWay && !(underWay === 'restart' && this.hasOutput)) return;
    if (!activity.isServer && this.cycles.length + this.log.open.size === 0) return;
    this.begin('restart', line);
    this.lines.signal--;
  }

  noteOutput({ text, line }: ParsedLine, isOfError: boolean): void {
    // What follows its first verdict is the program that it built, which can fail as it starts.
    const followsBuild = this.cycles.length === 1 && this.isProven && !this.hasOutput;
    if (followsBuild && !isOfError && !this.activity.isServer) noteLag(this.activity, line.time);
    if (line.time - this.activity.outputAt >= PAUSE_MS)
      [this.lines.burst, this.activity.burstAt] = [line.number, line.time];
    [this.lines.output, this.activity.outputAt, this.lastText] = [line.number, line.time, text];
    if (!isOfError) this.tests.noteLine(text);
  }

  add(found: Problem) {
    const { activity, lines } = this;
    const seenAt = this.underWay && !this.isListening ? this.readAt : found.lastTime;
    const problem = this.log.add(found, { stage: this.stageOf(found), seenAt });
    if (!problem || !isError(problem)) return undefined;
    if (problem.count === 1 && problem.stage === 'serving' && isLoadError(problem)) problem.stage = 'startup';
    // Some checkers report only after the bundler's verdict.
    const isLate = this.isProven && problem.kind === 'build' && lines.burst <= lines.signal;
    if (isLate) noteLag(activity, problem.lastTime);
    if (!this.underWay && !activity.isServer) noteReaction(activity, activity.burstAt);
    return problem;
  }

  /** False where the line does not count as a signal after all. */
  follow(signal: Signal, parsed: ParsedLine): boolean {
    const { means, isVague } = signal;
    const names = means === 'update' ? filesNamedIn(parsed.text) : [];
    if (!this.heeds(signal, names)) return false;
    this.buildsItself ||= means !== 'restart' && means !== 'listening' && signal.scope !== 'program';
    this.buildsItself ||= isVague === true || VITE.test(parsed.text);
    if (means === 'rebuild' || means === 'restart') this.begin(isVague ? 'page' : means, parsed.line);
    else if (means === 'update') this.update(names, parsed.line);
    else if (means === 'listening') this.listen(parsed.line);
    else this.finish(signal, parsed);
    return true;
  }

  /** The start of a rebuild or a restart proves nothing, so it retires nothing. */
  private begin(kind: NonNullable<Program['underWay']>, at: At): void {
    this.closeTests();
    this.blameRebuild();
    const isClean = this.underWay !== undefined && this.freshErrors.length === 0;
    const wasQuiet = at.time - Math.max(this.readAt, this.activity.outputAt) > 1.5 * PAUSE_MS;
    if (isClean && this.underWay === 'restart' && wasQuiet) this.tellsOnRestart = false;
    if (!isClean || at.number - this.lines.signal > ANNOUNCEMENT_LINES) this.push(at);
    [this.underWay, this.readAt, this.lines.signal] = [kind, at.time, at.number];
    if (kind === 'page') return;
    noteReaction(this.activity, at.time);
    if (kind === 'restart') this.isListening = false;
    for (const problem of this.problems)
      if (kind === 'restart' || problem.stage !== 'serving') problem.restartedAt = at.time;
  }

  /** A server that gives its address again has restarted, even if nothing said so. */
  listen(at: At, isAgain = false): void {
    this.lines.listening = at.number;
    if (this.isListening && !isAgain) return;
    const { activity, lines } = this;
    if (this.underWay === 'restart') {
      this.prove({ scope: 'startup', time: this.readAt }, this.startLine);
      this.end(at, { state: 'ok' });
    } else this.prove({ scope: 'startup', time: activity.burstAt }, Math.max(lines.burst, lines.signal));
    if (isAgain && this.isListening) {
      noteReaction(activity, activity.burstAt);
      for (const problem of this.problems) problem.restartedAt = at.time;
    }
    this.isListening = activity.isServer = true;
  }

  /** It has answered a request. A lazy server may say nothing more of the build that this took. */
  serve(at: At): void {
    this.listen(at);
    if (this.underWay === 'page' || (this.underWay && !this.givesVerdicts)) this.end(at, { state: 'ok' });
  }

  /** Ends a test run that no verdict follows: some watchers print only totals. */
  closeTests(isWatcher = false, isAtPause = false): void {
    const { counts: tests, totalsAt } = this.tests;
    if (!tests || (this.underWay && this.givesVerdicts)) return;
    if (!this.underWay) this.beginUnannounced(totalsAt);
    this.judgeTests(isWatcher || this.underWay !== undefined);
    // Some runners give the details of failures after their totals.
    const number = isAtPause ? Math.max(this.lines.output, totalsAt.number) : totalsAt.number;
    const state = tests.failed > 0 ? 'failed' : 'ok';
    this.end({ ...totalsAt, number }, { state, errors: tests.failed, tests, isWhole: true });
  }

  /** Call it last: it completes the cycle and the activity. */
  describe(): WatchState | undefined {
    const { underWay, activity, freshErrors } = this;
    const hasError = freshErrors.some(({ stage }) => stage !== 'tests');
    const isStarting = underWay === 'restart' && activity.isServer;
    const willTell = (isStarting || this.givesVerdicts) && (underWay !== 'restart' || this.tellsOnRestart);
    const patience = !willTell ? PAUSE_MS : isStarting ? QUIET_MS.start : Infinity;
    if (underWay) activity.busy = { since: this.readAt, quietMs: hasError ? QUIET_MS.error : patience };
    const cycle = this.withLateErrors();
    if (!cycle) return undefined;
    const since = cycle.endTime ?? cycle.startTime;
    if (cycle.state === 'failed') return { state: 'failed', since };
    if (underWay === 'restart') return { state: this.hasOutput ? 'running' : 'starting', since };
    return {
      state: underWay ? 'building' : this.isProven && this.errors.length === 0 ? 'ok' : 'running',
      since,
    };
  }

  private get problems() {
    return this.log.of(this.label);
  }

  /** What a server throws while it serves does not fail its build. */
  private get errors() {
    return this.problems.filter((problem) => isError(problem) && problem.stage !== 'serving');
  }

  private get freshErrors() {
    return this.errors.filter(
      ({ lastLine, stage }) => lastLine >= this.startLine && (stage !== 'startup' || !this.isListening),
    );
  }

  private get startLine(): number {
    return this.cycles.at(-1)?.startLine ?? 0;
  }

  private get looksClean(): boolean {
    return this.tests.counts !== undefined || CLEAN.test(this.lastText);
  }

  private heeds({ when, means, scope }: Signal, names: string[]): boolean {
    const { underWay, errors, activity } = this;
    if (means === 'rest')
      return (
        !!underWay ||
        (this.hasOutput && !activity.isServer && (this.looksClean || this.freshErrors.length > 0))
      );
    const hasError = this.problems.some(isError);
    const situations = {
      busy:
        underWay !== undefined || (scope === 'program' && means === 'failed' && this.isListening && hasError),
      rebuilding: underWay === 'rebuild',
      idle: !underWay,
      error: hasError,
      buildError:
        underWay === 'rebuild' || errors.some((error) => isCompileError(error) || !activity.isServer),
      namedError: errors.some((error) => names.some((name) => concerns(error, name))),
    };
    return !when || situations[when];
  }

  private stageOf({ kind, file }: Problem): Stage {
    if (kind === 'test') return 'tests';
    if (this.underWay === 'rebuild' && !this.isListening) return 'build';
    if (kind === 'build' && this.isListening && file) return this.buildsItself ? 'build' : 'startup';
    if (kind === 'build' && !this.isListening && this.givesVerdicts && !this.underWay) return 'build';
    return this.isListening ? 'serving' : 'startup';
  }

  private finish({ means, scope, isVague, isPartial }: Signal, parsed: ParsedLine): void {
    const { line, text } = parsed;
    // A server that was up can still crash, within the same cycle.
    const goesOn = this.underWay || (scope === 'program' && this.readAt > 0);
    if (!goesOn) this.beginUnannounced(line, isVague ? 0 : Number(/\bin (\d+) ?ms\b/.exec(text)?.[1] ?? 0));
    const {
      looksClean,
      tests: { counts },
    } = this;
    const isOfTests =
      scope === 'tests' || (counts !== undefined && (means === 'rest' || scope === 'program'));
    const tests = isOfTests ? counts : undefined;
    if (isOfTests) this.judgeTests(true);

    const isSure = means === 'ok' && !isVague && !tests?.failed;
    const saysFailed = means === 'failed' || Boolean(tests?.failed);
    if (!isSure) this.blameRebuild();
    const isOfCycle = ({ lastLine, stage }: TrackedProblem) =>
      stage === 'serving' ? saysFailed && lastLine >= this.lines.burst : lastLine >= this.startLine;
    const fresh = isSure ? [] : this.problems.filter((problem) => isError(problem) && isOfCycle(problem));
    const failed = saysFailed || fresh.length > 0;
    const stage = isOfTests ? 'tests' : scope ? 'startup' : 'build';
    const hasTested = counts !== undefined || this.hasTested;
    const keptFromStarting = (error: TrackedProblem) =>
      error.stage === 'build' || (this.lines.listening < this.startLine && error.stage === 'serving');
    for (const error of isOfTests ? [] : fresh)
      if (stage === 'build' ? error.kind !== 'test' || !hasTested : keptFromStarting(error))
        error.stage = stage;
    const evidence = { scope: scope ?? 'build', time: this.readAt, isVague, isPartial, failed } as const;
    // A compiler's own word of success outranks what was read as its errors in the same cycle.
    if (isSure && stage === 'build')
      this.log.apply({ ...evidence, label: this.label }, line.number, this.errors);
    if (scope === 'program' || !isOfTests) this.prove(evidence, this.startLine);
    if (failed && fresh.length === 0 && !(isOfTests && this.errors.length > 0))
      this.log.addStandIn(parsed, stage, text, { stage, seenAt: this.readAt });

    if (scope === 'program') this.isListening = false;
    this.givesVerdicts = true;
    this.end(line, { state: failed ? 'failed' : 'ok', errors: fresh.length, tests, isWhole: !isVague });
    // Coming to rest is no word of success: the cycle may have failed in words that no rule knows.
    this.isProven &&= means !== 'rest' || looksClean;
  }

  /** A rebuild has ended without success. What a server printed as it began is its, unless a request accounts for that. */
  private blameRebuild(): void {
    for (const problem of this.underWay === 'rebuild' ? this.problems : []) {
      const { stage, triggers, lastLine, lastTime } = problem;
      const isOfRebuild = lastLine >= this.startLine && lastTime - this.readAt < MAX_LAG_MS;
      if (stage === 'serving' && triggers.length === 0 && isOfRebuild) problem.stage = 'build';
    }
  }

  /** Modules are built one by one, so this says nothing of other files. */
  private update(names: string[], at: At): void {
    this.prove({ scope: 'files', time: at.time, names }, this.underWay ? this.startLine : at.number);
    if (this.underWay) return;
    this.push(at);
    noteReaction(this.activity, at.time);
    this.end(at, { state: 'ok' });
  }

  private judgeTests(isWatcher: boolean): void {
    const { problems, startLine, tests } = this;
    const printed = problems.filter(({ lastLine }) => lastLine >= startLine);
    // Whatever else a test run printed is its own, but for the errors of a compiler in the same stream.
    for (const problem of printed)
      if (problem.stage !== 'serving' && !/\bTS\d+/.test(problem.lines[0] ?? '')) problem.stage = 'tests';
    const evidence: Evidence = {
      scope: 'tests',
      label: this.label,
      time: this.readAt,
      failed: Boolean(tests.counts?.failed),
    };
    this.log.apply(evidence, startLine, tests.cleared(problems, printed, isWatcher));
    if (tests.counts) this.log.keep(evidence);
    this.tests = new TestRun(this.problems, tests.counts);
  }

  private prove(facts: Omit<Evidence, 'label'>, beforeLine: number): void {
    const evidence = { ...facts, label: this.label };
    this.log.apply(evidence, beforeLine);
    this.log.keep(evidence);
  }

  /** Some watchers print only the end of each cycle, which so began after the end of the one before. */
  private beginUnannounced(end: At, tookMs = 0): void {
    this.readAt = Math.max(end.time - tookMs, this.activity.settledAt);
    this.cycles.push({
      state: 'building',
      startLine: this.lines.signal + 1,
      startTime: this.readAt,
      errors: 0,
    });
    noteReaction(this.activity, end.time);
  }

  private push({ number, time }: At): void {
    this.withLateErrors();
    this.cycles.splice(0, this.cycles.length - MAX_CYCLES);
    this.cycles.push({ state: 'building', startLine: number, startTime: time, errors: 0 });
  }

  /** Many watchers print errors and no verdict, or errors after their verdict. */
  private withLateErrors(): Cycle | undefined {
    const [cycle, { freshErrors }] = [this.cycles.at(-1), this];
    if (!cycle || cycle.state === 'failed' || freshErrors.length === 0) return cycle;
    return Object.assign(cycle, {
      state: 'failed',
      errors: freshErrors.length,
      endTime: cycle.endTime ?? freshErrors.at(-1)?.lastTime,
    });
  }

  private end({ number, time }: At, outcome: Partial<Cycle>): void {
    Object.assign(this.cycles.at(-1) ?? {}, outcome, { endTime: time });
    this.cycles.splice(0, this.cycles.length - MAX_CYCLES);
    [this.underWay, this.isProven] = [undefined, outcome.state === 'ok'];
    this.tellsOnRestart ||= this.isProven;
    [this.lines.signal, this.activity.settledAt] = [number, time];
  }
}
