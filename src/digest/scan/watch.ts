import type { Entry } from '../parse/entry.ts';
import { baseName } from '../parse/places.ts';
import { isStandingError } from '../state.ts';
import type { RunEnd, Summary, TestCounts, WatchState } from '../types.ts';
import { areRelated, type Ledger } from './ledger.ts';
import { errorsIn, type Round, retireBefore, stateOfRound, toCycle } from './round.ts';
import type { Signal } from './signals.ts';

const MAX_CYCLES = 50;
const GRAVEST_FIRST: WatchState['state'][] = ['failed', 'building', 'starting', 'running', 'ok'];

/** Follows a watcher's cycles, and retires from the ledger what each one makes history. */
export class Watch {
  historyThrough = 0;
  #rounds: Round[] = [];
  /** The run has printed what only a watcher or a server prints. */
  #isCertain = false;
  #lastOutputLine = 0;
  #tests: TestCounts | undefined;
  #awaitsOutput = false;

  heeds({ closesOnly, isIdle }: Signal, lane: string): boolean {
    const latest = this.#latest(lane);
    if (!closesOnly || latest?.state === 'building') return true;
    return isIdle === true && this.#tests !== undefined;
  }

  apply({ means, ambiguous, closesOnly }: Signal, entry: Entry, ledger: Ledger): void {
    this.#isCertain ||= !ambiguous && !closesOnly;
    if (means === 'reload') this.#reload(entry, ledger);
    else if (means === 'ok' || means === 'failed' || means === 'done') this.#finish(means, entry, ledger);
    else this.#begin(means, entry, ledger);
  }

  /** A program that is no server clears the screen to start over. */
  clearScreen(entry: Entry, ledger: Ledger): void {
    const latest = this.#latest(entry.lane);
    if (latest && latest.state !== 'building') this.#begin('restart', entry, ledger);
    else if (!latest) ledger.review(entry.lane, () => 'over');
    this.historyThrough = entry.line.number - 1;
  }

  noteOutput({ text, lane, line }: Entry): void {
    if (text === '') return;
    this.#lastOutputLine = line.number;
    const latest = this.#awaitsOutput ? this.#latest(lane) : undefined;
    if (!latest) return;
    this.#awaitsOutput = false;
    this.#replace(latest, { ...latest, hasOutput: true });
  }

  noteTests(tests: TestCounts, lane: string): void {
    const latest = this.#latest(lane);
    if (latest?.state === 'building') this.#replace(latest, { ...latest, tests });
    else this.#tests = tests;
  }

  /** A restarted server is up once it gives its address. */
  noteServing({ lane, line }: Entry, ledger: Ledger): void {
    this.#isCertain ||= this.#rounds.length > 0 && this.#latest(lane)?.state !== 'building';
    const latest = this.#latest(lane);
    if (latest?.state !== 'building' || latest.begunBy === 'rebuild') return;
    const errors = errorsIn(latest, ledger).filter(({ kind }) => kind !== 'runtime').length;
    const state = errors > 0 ? 'failed' : 'ok';
    this.#replace(latest, { ...latest, state, errors, endLine: line.number, endTime: line.time });
  }

  /** A build that ran once has no cycles, and a later step's success does not undo an earlier one's errors. */
  end(end: RunEnd | undefined, ledger: Ledger): void {
    if (end?.reason !== 'exited' || end.signal) return;
    const hasFailed = end.exitCode !== 0;
    const isUnexplained = !ledger.inLane('').some(isStandingError) && this.#latest('')?.state !== 'ok';
    if (this.#isCertain && !(hasFailed && isUnexplained)) return;
    if (hasFailed) ledger.restore();
    if (!ledger.hasRetiredErrors) this.historyThrough = 0;
    if (!this.#isCertain) this.#rounds = [];
  }

  describe(ledger: Ledger): Pick<Summary, 'cycles' | 'historyThrough' | 'watch'> {
    const current = this.#rounds.filter((round) => round === this.#latest(round.lane));
    const states = current.map((round) => ({
      state: this.#isPassingStep(round) ? 'running' : stateOfRound(round, ledger),
      since: round.endTime ?? round.startTime,
    }));
    const [watch] = states.sort((a, b) => GRAVEST_FIRST.indexOf(a.state) - GRAVEST_FIRST.indexOf(b.state));
    const cycles = this.#rounds.map((round) => toCycle(round, current.includes(round) ? ledger : undefined));
    return { cycles, historyThrough: this.historyThrough, ...(watch && { watch }) };
  }

  fork(): Watch {
    const copy = new Watch();
    copy.historyThrough = this.historyThrough;
    copy.#rounds = [...this.#rounds];
    copy.#isCertain = this.#isCertain;
    copy.#lastOutputLine = this.#lastOutputLine;
    copy.#tests = this.#tests;
    copy.#awaitsOutput = this.#awaitsOutput;
    return copy;
  }

  /** `Compiled successfully` with more output after it may be the middle of a longer build. */
  #isPassingStep({ state, endLine = 0 }: Round): boolean {
    return state === 'ok' && !this.#isCertain && this.#rounds.length === 1 && this.#lastOutputLine > endLine;
  }

  #begin(begunBy: Round['begunBy'], { lane, line }: Entry, ledger: Ledger): void {
    const latest = this.#latest(lane);
    const round: Round = {
      lane,
      begunBy,
      state: 'building',
      startLine: line.number,
      startTime: line.time,
      errors: 0,
    };
    // Watchers announce one rebuild in several lines.
    if (latest?.state === 'building' && errorsIn(latest, ledger).length === 0) {
      this.#replace(latest, { ...round, startLine: latest.startLine, startTime: latest.startTime });
    } else this.#push(round, ledger);
    retireBefore(round, latest, ledger);
    this.#awaitsOutput = begunBy === 'restart';
    this.historyThrough = line.number - 1;
  }

  #finish(verdict: 'ok' | 'failed' | 'done', entry: Entry, ledger: Ledger): void {
    const { lane, line } = entry;
    const latest = this.#latest(lane);
    // A server that was up can still crash, within the same cycle.
    const goesOn = latest?.state === 'building' || (latest?.begunBy === 'restart' && verdict !== 'done');
    const round = latest && goesOn ? latest : this.#beginUnannounced(latest, entry, ledger);
    if (verdict === 'ok') this.#retireBuildErrors(entry, ledger);
    const errors = verdict === 'ok' ? 0 : errorsIn(round, ledger).length;
    const tests = round.tests ?? this.#tests;
    const hasFailed = verdict === 'done' ? errors > 0 || Boolean(tests?.failed) : verdict === 'failed';
    const state = hasFailed ? 'failed' : 'ok';
    this.#replace(round, { ...round, state, errors, tests, endLine: line.number, endTime: line.time });
    this.#tests = undefined;
  }

  /** Some watchers print only the end of each cycle, which so began after the end of the one before. */
  #beginUnannounced(latest: Round | undefined, { lane, line }: Entry, ledger: Ledger): Round {
    const startLine = (latest?.endLine ?? 0) + 1;
    const round: Round = {
      lane,
      begunBy: 'rebuild',
      state: 'building',
      startLine,
      startTime: line.time,
      errors: 0,
    };
    this.#rounds = [...this.#rounds.slice(1 - MAX_CYCLES), round];
    if (latest) retireBefore(round, latest, ledger, line.number);
    this.historyThrough = Math.max(this.historyThrough, startLine - 1);
    return round;
  }

  /** The tool's own verdict outranks the parser. */
  #retireBuildErrors({ lane, line }: Entry, ledger: Ledger): void {
    ledger.review(lane, ({ severity, kind }) => {
      if (severity !== 'error' || kind === 'runtime') return 'holds';
      this.historyThrough = line.number - 1;
      return 'over';
    });
  }

  /** Modules are built one by one, so a reload says nothing sure about the errors of other files. */
  #reload({ lane, line, text }: Entry, ledger: Ledger): void {
    const [startLine, startTime] = [line.number, line.time];
    const ended = { endLine: startLine, endTime: startTime };
    this.#push({ lane, begunBy: 'rebuild', state: 'ok', startLine, startTime, ...ended, errors: 0 }, ledger);
    ledger.review(lane, ({ kind, file, lines }) => {
      if (kind === 'runtime') return 'dated';
      const named = text.match(/[^\s/\\,]+\.\w+/g) ?? [];
      const isConcerned = !file || named.some((name) => name === baseName(file) || lines[0]?.includes(name));
      return isConcerned ? 'over' : 'dated';
    });
    this.historyThrough = line.number - 1;
  }

  #push(round: Round, ledger: Ledger): void {
    const latest = this.#latest(round.lane);
    if (latest) this.#replace(latest, { ...latest, ...toCycle(latest, ledger) });
    this.#rounds = [...this.#rounds.slice(1 - MAX_CYCLES), round];
    this.#tests = undefined;
  }

  #latest(lane: string): Round | undefined {
    return this.#rounds.findLast((round) => areRelated(round.lane, lane));
  }

  #replace(round: Round, by: Round): void {
    this.#rounds[this.#rounds.lastIndexOf(round)] = by;
  }
}
