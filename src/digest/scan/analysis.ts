import type { Line, RunEnd, RunKind } from '../../support/run.ts';
import { Page } from '../evidence/page.ts';
import { ProblemLog } from '../evidence/problem-log.ts';
import { Program } from '../evidence/program.ts';
import { RequestTracker } from '../evidence/request-tracker.ts';
import { ACCESS_LOG, isSuccess, readRequest } from '../evidence/requests.ts';
import { isOfWatcher, readSignal, VITE } from '../evidence/signals.ts';
import { TestRun } from '../evidence/test-run.ts';
import { announcedUrls, STARTS_SERVING, withUrls } from '../evidence/urls.ts';
import { LineParser, type ParsedLine } from '../parse/line.ts';
import { toProblem } from '../parse/problem.ts';
import { BlockReader } from '../parse/reader.ts';
import { TOTALS } from '../parse/totals.ts';
import type { Findings, WatchState } from '../types.ts';
import { isError } from '../types.ts';

const MAX_PROGRAMS = 64;
/** A line this long after a test run's totals is the next run's. */
const TESTS_OVER_MS = 250;
const GRAVEST_FIRST: WatchState['state'][] = ['failed', 'building', 'starting', 'running', 'ok'];

/** Reads a run's lines into problems and evidence. It is saved and copied as `snapshot.ts` says. */
export class Analysis {
  private readonly parser = new LineParser();
  private readonly blocks = new BlockReader();
  private readonly log = new ProblemLog();
  private readonly requests = new RequestTracker(this.log);
  private readonly page: Page | undefined;
  /** By label. Two labels may be one program, when it labels only some of its lines. */
  private readonly programs = new Map<string, Program>();
  private lastLabel = '';
  private urls: Findings['urls'] = [];
  /** It has printed what only a watcher prints. */
  private isWatcher = false;
  private servesModules = false;
  private isLazy = false;
  /** It has ended, and what looked like its cycles were the steps of one build. */
  private hasExited = false;

  constructor(private readonly kind: RunKind | undefined) {
    this.page = kind === 'browser' ? new Page() : undefined;
  }

  /** True if the line is a part of an error. */
  read(line: Line): boolean {
    const parsed = this.parser.parse(line);
    if (this.page?.read(parsed, this.log, () => this.flush())) return false;
    // What an app or a page logs about builds is only its data.
    if (this.kind === 'debug' || this.page) return this.readProblem(parsed) !== undefined;

    const { text, label } = parsed;
    const program = this.programOf(label);
    const { tests, underWay } = program;
    const isTotals = TOTALS.test(text);
    const isPause = line.time - tests.totalsAt.time >= TESTS_OVER_MS;
    if (tests.counts && (line.afterClear || (!underWay && (isPause || (isTotals && !tests.takes(parsed)))))) {
      this.flush(label);
      program.closeTests(this.isWatcher, isPause);
    }
    if (line.afterClear) {
      this.flush();
      program.noteClear(parsed);
    }
    if (this.readSignal(parsed, program)) return false;
    if (isTotals && !underWay) this.flush(label);
    if (isTotals) program.tests.addTotals(parsed);
    const errorKind = this.readProblem(parsed);
    const isOfError = errorKind !== undefined;
    if (text !== '') program.noteOutput(parsed, isOfError);
    if (!this.readRequest(parsed, program, isOfError && errorKind !== 'echo') && !isOfError)
      this.readUrls(parsed, program);
    return isOfError;
  }

  /** In a build that ran once and failed, a later step's words of success do not undo an earlier one's errors. */
  end(end: RunEnd | undefined): void {
    this.flush();
    if (end?.reason !== 'exited') return;
    for (const problem of this.log.of('')) if (problem.isStandIn) this.log.remove(problem);
    this.hasExited = !this.isWatcher || (end.exitCode !== 0 && !end.signal && !this.log.of('').some(isError));
    if (this.hasExited && end.exitCode !== 0) this.log.reopen();
  }

  /** Closes what is open, so a scan that goes on calls it on a copy. */
  describe(): Findings {
    this.flush();
    const programs = [...new Set(this.programs.values())];
    const tests = programs.flatMap(({ tests, cycles }) => tests.counts ?? cycles.at(-1)?.tests ?? []).at(-1);
    const watchers = this.hasExited ? [] : programs;
    for (const program of watchers) program.closeTests(this.isWatcher);
    // One verdict with more output after it may be a step of a longer build.
    const isOneStep = ({ cycles, hasOutput, activity }: Program) =>
      !this.isWatcher && !activity.isServer && cycles.length === 1 && (hasOutput || cycles[0]?.tests);
    const states = watchers
      .map((program) => [program.describe(), program] as const)
      .flatMap(([state, program]) => (state && !isOneStep(program) ? state : []));
    const cycled = watchers.filter((program) => !isOneStep(program));
    const [watch] = states.sort((a, b) => GRAVEST_FIRST.indexOf(a.state) - GRAVEST_FIRST.indexOf(b.state));
    const current = cycled.flatMap(({ cycles }) => cycles.slice(-1));
    const failed = current.filter(({ state }) => state === 'failed').map(({ startLine }) => startLine);
    const firstLine =
      failed.length > 0 ? Math.min(...failed) : Math.max(1, ...current.map(({ startLine }) => startLine));
    return {
      ...this.log.describe(),
      historyThrough: firstLine - 1,
      watch,
      cycles: cycled.flatMap(({ cycles }) => cycles).sort((a, b) => a.startLine - b.startLine),
      tests,
      urls: this.urls,
      activities: this.page ? [this.page.activity] : programs.map(({ activity }) => activity),
      requests: {
        failed: [...this.requests.failed.values()],
        pages: [...this.requests.pages.values()],
      },
      servesModules: this.servesModules,
      isLazy: this.isLazy,
    };
  }

  private programOf(label: string): Program {
    let program = this.programs.get(label);
    if (!program && (label === '' || this.programs.size >= MAX_PROGRAMS))
      program = this.programs.get(this.lastLabel);
    if (program) return program;
    // Lines without a label that came first are a runner's banner, unless they had a program's signals.
    const unlabelled = this.programs.size === 1 ? this.programs.get('') : undefined;
    const isItsOwn = unlabelled && (unlabelled.activity.isServer || unlabelled.cycles.length > 0);
    program = isItsOwn ? unlabelled : new Program(label, this.log, this.kind === 'log-file');
    if (!isItsOwn && unlabelled) this.programs.delete('');
    this.programs.set(label, program);
    this.lastLabel = label;
    return program;
  }

  private readSignal(parsed: ParsedLine, program: Program): boolean {
    const signal = readSignal(parsed.text);
    // Indented, a word of change is an entry in a list.
    if (!signal || (signal.when === 'error' && parsed.indent > 1)) return false;
    // Whether it counts may depend on the errors so far, of which the last may still be open.
    if (signal.when !== 'rebuilding' || program.underWay) this.flush(parsed.label);
    this.isWatcher ||= isOfWatcher(signal);
    this.isLazy ||= signal.isVague === true || (signal.means === 'update' && program.activity.isServer);
    this.servesModules ||= VITE.test(parsed.text);
    if (!program.follow(signal, parsed)) return false;
    this.readUrls(parsed, program);
    return true;
  }

  /** The kind of the error that the line is a part of. */
  private readProblem(parsed: ParsedLine) {
    const head = this.blocks.read(parsed);
    this.record();
    return head?.severity === 'error' ? head.rule.kind : undefined;
  }

  private readRequest(parsed: ParsedLine, program: Program, isOfError: boolean): boolean {
    const request = readRequest(parsed.text);
    if (!request) return false;
    const { status = 0 } = request;
    // An error's text may quote a request. Otherwise the errors before the request may be its own.
    if (isOfError && (status < 500 || parsed.indent > 0)) return true;
    if (status) this.flush(parsed.label);
    // A log of requests shows a server, whatever words it started with. Tests may print one too.
    const isServer =
      program.activity.isServer || (ACCESS_LOG.test(parsed.text) && this.isWatcher && !program.hasTested);
    const isComplete = this.requests.read(request, parsed, isServer);
    if (isComplete && (isServer || (isSuccess(status) && this.urls.length > 0))) program.serve(parsed.line);
    return true;
  }

  private readUrls(parsed: ParsedLine, program: Program): void {
    const urls = announcedUrls(parsed.text);
    if (urls.length === 0) return;
    const isAgain = this.urls.some(({ url }) => url === urls[0]) && STARTS_SERVING.test(parsed.text);
    this.urls = withUrls(this.urls, urls, parsed);
    this.flush(parsed.label);
    program.listen(parsed.line, isAgain);
  }

  private flush(label?: string): void {
    this.blocks.flush(label);
    this.record();
  }

  private record(): void {
    for (let block = this.blocks.closed.shift(); block; block = this.blocks.closed.shift()) {
      const found = toProblem(block);
      if (!found) continue;
      if (this.page) this.page.add(found, this.log);
      const problem = !this.page && this.programOf(found.label).add(found);
      if (problem) this.requests.noteError(problem);
    }
  }
}

/** The classes whose instances an analysis holds. */
export const ANALYSIS_CLASSES = [
  Analysis,
  LineParser,
  BlockReader,
  ProblemLog,
  RequestTracker,
  Page,
  Program,
  TestRun,
];
