import type { Line, RunEnd } from '../../support/run.ts';
import type { ParsedLine } from '../parse/line.ts';
import { baseName } from '../parse/places.ts';
import { isStandingError } from '../state.ts';
import type { Summary, TestCounts, WatchState } from '../types.ts';
import { areRelated, type Ledger } from './ledger.ts';
import {
  errorsIn,
  isBuildErrorOf,
  isOpenEnded,
  type Round,
  retireBefore,
  stateOfRound,
  toCycle,
} from './round.ts';
import type { Signal } from './signals.ts';

const MAX_CYCLES = 50;
const CLEAN =
  /\b(?:0|no) (?:errors|issues|problems)|success|succeeded|^\W*(?:\S+ )?(?:wrote|done|finished) /i;
const GRAVEST_FIRST: WatchState['state'][] = ['failed', 'building', 'starting', 'running', 'ok'];

/** Follows a watcher's cycles, and retires from the ledger what each one makes history. */
export class Watch {
  historyThrough = 0;
  /** The program marks its cycles itself, so none need be inferred. */
  hasSignals = false;
  private rounds: Round[] = [];
  /** The run has printed what only a watcher or a server prints. */
  private isCertain = false;
  private isServer = false;
  private lastOutput: Line | undefined;
  private tests: TestCounts | undefined;
  private awaitsOutput = false;

  heeds({ means, closesOnly, isIdle, needs }: Signal, { label, text }: ParsedLine, ledger: Ledger): boolean {
    if (needs) {
      const errors = ledger.withLabel(label).filter(isStandingError);
      return errors.some(({ kind }) => needs === 'error' || kind !== 'runtime');
    }
    if (means === 'fileOk') return ledger.withLabel(label).some((problem) => isBuildErrorOf(problem, text));
    const latest = this.latest(label);
    if (!closesOnly || latest?.state === 'building') return true;
    if (!isIdle) return false;
    if (latest) return latest.endedIdle === true && this.hasOutputAfter(latest.endLine);
    return this.looksClean() || ledger.withLabel(label).some(isStandingError);
  }

  apply({ means, ambiguous, closesOnly, isIdle }: Signal, entry: ParsedLine, ledger: Ledger): void {
    this.hasSignals = true;
    this.isCertain ||= !ambiguous && !closesOnly;
    if (isIdle) this.rest(entry, ledger);
    else if (means === 'reload' || means === 'fileOk') this.reload(means, entry, ledger);
    else if (means === 'ok' || means === 'failed' || means === 'done') this.finish(means, entry, ledger);
    else this.begin(means === 'change' && !this.isServer ? 'restart' : means, entry, ledger);
  }

  /** The same tests have run again since `after`, up to the totals in `entry`. */
  inferRerun(after: number, entry: ParsedLine, ledger: Ledger): void {
    const tests = this.tests;
    this.begin('rerun', { ...entry, line: { ...entry.line, number: after + 1 } }, ledger);
    this.tests = tests;
    this.finish(tests?.failed ? 'failed' : 'ok', entry, ledger);
  }

  /** A program that is no server clears the screen to start over. */
  clearScreen(entry: ParsedLine, ledger: Ledger): void {
    const latest = this.latest(entry.label);
    if (latest && latest.state !== 'building') this.begin('restart', entry, ledger);
    else if (!latest) ledger.review(entry.label, () => 'over');
    this.historyThrough = entry.line.number - 1;
  }

  noteOutput({ text, label, line }: ParsedLine): void {
    if (text === '') return;
    this.lastOutput = line;
    const latest = this.awaitsOutput ? this.latest(label) : undefined;
    if (!latest) return;
    this.awaitsOutput = false;
    this.replace(latest, { ...latest, hasOutput: true });
  }

  noteTests(tests: TestCounts, label: string): void {
    const latest = this.latest(label);
    if (latest?.state === 'building') this.replace(latest, { ...latest, tests });
    else this.tests = tests;
  }

  /** A restarted server is up once it gives its address. One that gives it again has restarted, even unannounced. */
  noteServing({ label, line }: ParsedLine, isAgain: boolean, ledger: Ledger): void {
    this.isServer = true;
    this.isCertain ||= this.rounds.length > 0 && this.latest(label)?.state !== 'building';
    const latest = this.latest(label);
    if (isAgain && !latest) ledger.review(label, ({ kind }) => (kind === 'runtime' ? 'dated' : 'holds'));
    if (latest?.state !== 'building' || latest.begunBy === 'rebuild') return;
    const errors = errorsIn(latest, ledger).filter(({ kind }) => kind !== 'runtime').length;
    const state = errors > 0 ? 'failed' : 'ok';
    this.replace(latest, { ...latest, state, errors, endLine: line.number, endTime: line.time });
  }

  /** A build that ran once has no cycles, and a later step's success does not undo an earlier one's errors. */
  end(end: RunEnd | undefined, ledger: Ledger): void {
    if (end?.reason !== 'exited' || end.signal) return;
    const hasFailed = end.exitCode !== 0;
    const isUnexplained = !ledger.withLabel('').some(isStandingError) && this.latest('')?.state !== 'ok';
    if (this.isCertain && !(hasFailed && isUnexplained)) return;
    if (hasFailed) ledger.restore();
    if (!ledger.hasRetiredErrors) this.historyThrough = 0;
    if (!this.isCertain) this.rounds = [];
  }

  describe(ledger: Ledger): Pick<Summary, 'cycles' | 'historyThrough' | 'watch'> {
    const current = this.rounds.filter((round) => round === this.latest(round.label));
    const states = current.map((round) => ({
      state: this.isPassingStep(round) ? 'running' : stateOfRound(round, ledger),
      since: round.endTime ?? round.startTime,
    }));
    const [watch] = states.sort((a, b) => GRAVEST_FIRST.indexOf(a.state) - GRAVEST_FIRST.indexOf(b.state));
    const cycles = this.rounds.map((round) => toCycle(round, current.includes(round) ? ledger : undefined));
    return { cycles, historyThrough: this.historyThrough, ...(watch && { watch }) };
  }

  /** `Compiled successfully` with more output after it may be the middle of a longer build. */
  private isPassingStep({ state, begunBy, endLine = 0 }: Round): boolean {
    if (begunBy === 'rerun') return false;
    return state === 'ok' && !this.isCertain && this.rounds.length === 1 && this.hasOutputAfter(endLine);
  }

  private hasOutputAfter(line = 0): boolean {
    return (this.lastOutput?.number ?? 0) > line;
  }

  private begin(begunBy: Round['begunBy'], { label, line }: ParsedLine, ledger: Ledger): void {
    const latest = this.latest(label);
    const round: Round = {
      label,
      begunBy,
      state: 'building',
      startLine: line.number,
      startTime: line.time,
      errors: 0,
    };
    // Watchers announce one rebuild in several lines.
    if (latest?.state === 'building' && errorsIn(latest, ledger).length === 0) {
      this.replace(latest, { ...round, startLine: latest.startLine, startTime: latest.startTime });
    } else this.push(round, ledger);
    retireBefore(round, latest, ledger);
    this.awaitsOutput = isOpenEnded(round);
    this.historyThrough = line.number - 1;
  }

  private finish(verdict: 'ok' | 'failed' | 'done', entry: ParsedLine, ledger: Ledger): void {
    const { label, line } = entry;
    const latest = this.latest(label);
    // A server that was up can still crash, within the same cycle.
    const goesOn = latest?.state === 'building' || (latest && isOpenEnded(latest) && verdict !== 'done');
    const round = latest && goesOn ? latest : this.beginUnannounced(latest, entry, ledger);
    if (verdict === 'ok') this.retireBuildErrors(entry, ledger);
    const errors = verdict === 'ok' ? 0 : errorsIn(round, ledger).length;
    const tests = round.tests ?? this.tests;
    const hasFailed = verdict === 'done' ? errors > 0 || Boolean(tests?.failed) : verdict === 'failed';
    const state = hasFailed ? 'failed' : 'ok';
    this.replace(round, { ...round, state, errors, tests, endLine: line.number, endTime: line.time });
    this.tests = undefined;
  }

  /** Coming to rest is no word of success: the cycle may have failed in words that no rule knows. */
  private rest(entry: ParsedLine, ledger: Ledger): void {
    const isUnproven = !this.looksClean() && !this.latest(entry.label)?.tests;
    this.finish('done', entry, ledger);
    const round = this.latest(entry.label);
    if (round) this.replace(round, { ...round, endedIdle: true, isUnproven });
  }

  private looksClean(): boolean {
    return this.tests !== undefined || CLEAN.test(this.lastOutput?.text ?? '');
  }

  /** Some watchers print only the end of each cycle, which so began after the end of the one before. */
  private beginUnannounced(latest: Round | undefined, { label, line }: ParsedLine, ledger: Ledger): Round {
    const startLine = (latest?.endLine ?? 0) + 1;
    const round: Round = {
      label,
      begunBy: 'rebuild',
      state: 'building',
      startLine,
      startTime: line.time,
      errors: 0,
    };
    this.rounds = [...this.rounds.slice(1 - MAX_CYCLES), round];
    if (latest) retireBefore(round, latest, ledger, line.number);
    this.historyThrough = Math.max(this.historyThrough, startLine - 1);
    return round;
  }

  /** The tool's own verdict outranks the parser. */
  private retireBuildErrors({ label, line }: ParsedLine, ledger: Ledger): void {
    ledger.review(label, ({ severity, kind }) => {
      if (severity !== 'error' || kind === 'runtime') return 'holds';
      this.historyThrough = line.number - 1;
      return 'over';
    });
  }

  /** Modules are built one by one, so a reload says nothing sure about the errors of other files. */
  private reload(means: 'reload' | 'fileOk', { label, line, text }: ParsedLine, ledger: Ledger): void {
    const [startLine, startTime] = [line.number, line.time];
    const ended = { endLine: startLine, endTime: startTime };
    this.push({ label, begunBy: 'rebuild', state: 'ok', startLine, startTime, ...ended, errors: 0 }, ledger);
    ledger.review(label, (problem) => {
      const { kind, file, lines } = problem;
      if (means === 'fileOk') return isBuildErrorOf(problem, text) ? 'over' : 'holds';
      if (kind === 'runtime') return 'dated';
      const named = text.match(/[^\s/\\,]+\.\w+/g) ?? [];
      const isConcerned = !file || named.some((name) => name === baseName(file) || lines[0]?.includes(name));
      return isConcerned ? 'over' : 'dated';
    });
    this.historyThrough = line.number - 1;
  }

  private push(round: Round, ledger: Ledger): void {
    const latest = this.latest(round.label);
    if (latest) this.replace(latest, { ...latest, ...toCycle(latest, ledger) });
    this.rounds = [...this.rounds.slice(1 - MAX_CYCLES), round];
    this.tests = undefined;
  }

  private latest(label: string): Round | undefined {
    return this.rounds.findLast((round) => areRelated(round.label, label));
  }

  private replace(round: Round, by: Round): void {
    this.rounds[this.rounds.lastIndexOf(round)] = by;
  }
}
