import type { Line, RunEnd, RunKind } from '../../support/run.ts';
import { Page } from '../evidence/page.ts';
import { ProblemLog } from '../evidence/problem-log.ts';
import { Program } from '../evidence/program.ts';
import { RequestTracker } from '../evidence/request-tracker.ts';
import { isSuccess, readRequest } from '../evidence/requests.ts';
import { concerns, isCompileError } from '../evidence/scope.ts';
import { filesNamedIn, readSignal, type Signal } from '../evidence/signals.ts';
import { TestRun } from '../evidence/test-run.ts';
import { announcedUrls, STARTS_SERVING, withUrls } from '../evidence/urls.ts';
import { LineParser, type ParsedLine } from '../parse/line.ts';
import { toProblem } from '../parse/problem.ts';
import { BlockReader } from '../parse/reader.ts';
import { TOTALS } from '../parse/totals.ts';
import { isError } from '../state.ts';
import type { Findings, TrackedProblem, WatchState } from '../types.ts';

const MAX_PROGRAMS = 64;
const GRAVEST_FIRST: WatchState['state'][] = ['failed', 'building', 'starting', 'running', 'ok'];

/** Reads a run's lines into problems and evidence. It is saved and copied as `snapshot.ts` says. */
export class Analysis {
  private readonly parser = new LineParser();
  private readonly blocks = new BlockReader();
  private readonly log = new ProblemLog();
  private readonly requests = new RequestTracker();
  private readonly page: Page | undefined;
  /** By label. Two labels may be one program, when it labels only some of its lines. */
  private readonly programs = new Map<string, Program>();
  private lastLabel = '';
  private urls: Findings['urls'] = [];
  /** It has printed what only a watcher prints. */
  private isWatcher = false;
  private servesModules = false;
  private isLazy = false;
  private hasExited = false;

  constructor(private readonly kind: RunKind | undefined) {
    this.page = kind === 'browser' ? new Page() : undefined;
  }

  /** True if the line is a part of an error. */
  read(line: Line): boolean {
    const parsed = this.parser.parse(line);
    if (this.page?.read(parsed, this.log, () => this.flush())) return false;
    // What an app or a page logs about builds is only its data.
    if (this.kind === 'debug' || this.page) return this.readProblem(parsed);

    const program = this.programOf(parsed.label);
    if (program.isAfterTests(parsed)) {
      this.flush(parsed.label);
      program.closeTests(this.log, this.isWatcher);
    }
    if (line.afterClear && !program.hasListened && !program.isBuilding) {
      this.flush();
      if (program.cycles.length + this.log.open.size > 0) program.begin('restart', parsed, this.log);
    }
    const signal = readSignal(parsed);
    if (signal && this.follow(signal, parsed, program)) {
      this.readUrls(parsed, program);
      return false;
    }
    if (TOTALS.test(parsed.text)) {
      if (!program.isBuilding) this.flush(parsed.label);
      program.addTotals(parsed, this.log);
    }
    const isOfError = this.readProblem(parsed);
    if (parsed.text !== '') program.noteOutput(parsed, isOfError);
    if (!this.readRequest(parsed, program, isOfError) && !isOfError) this.readUrls(parsed, program);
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
    const tests = programs.findLast(({ testCounts }) => testCounts)?.testCounts;
    if (!this.hasExited) for (const program of programs) program.closeTests(this.log, this.isWatcher);
    const described = programs.map((program) => program.describe(this.log));
    // One verdict with more output after it may be a step of a longer build.
    const isOneStep = ({ cycles, hasOutput, hasListened }: Program) =>
      !this.isWatcher && !hasListened && cycles.length === 1 && (hasOutput || cycles[0]?.tests !== undefined);
    const watchers = this.hasExited
      ? []
      : programs.filter((program) => program.cycles.length > 0 && !isOneStep(program));
    const states = watchers.flatMap((program) => described[programs.indexOf(program)]?.watch ?? []);
    const [watch] = states.sort((a, b) => GRAVEST_FIRST.indexOf(a.state) - GRAVEST_FIRST.indexOf(b.state));
    const current = watchers.flatMap(({ cycles }) => cycles.slice(-1));
    const failed = current.filter(({ state }) => state === 'failed').map(({ startLine }) => startLine);
    const firstLine =
      failed.length > 0 ? Math.min(...failed) : Math.max(1, ...current.map(({ startLine }) => startLine));
    return {
      ...this.log.describe(),
      historyThrough: firstLine - 1,
      watch,
      cycles: watchers.flatMap(({ cycles }) => cycles).sort((a, b) => a.startLine - b.startLine),
      tests,
      urls: this.urls,
      activities: this.page ? [this.page.activity] : described.map(({ activity }) => activity),
      requests: {
        failed: [...this.requests.failedRequests.values()],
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
    const unlabelled = this.programs.size === 1 ? this.programs.get('') : undefined;
    const isItsOwn = unlabelled && (unlabelled.hasListened || unlabelled.cycles.length > 0);
    program = isItsOwn ? unlabelled : new Program(label, this.kind === 'log-file');
    if (!isItsOwn && unlabelled) this.programs.delete('');
    this.programs.set(label, program);
    this.lastLabel = label;
    return program;
  }

  /** False where the line does not count as a signal after all. */
  private follow(signal: Signal, parsed: ParsedLine, program: Program): boolean {
    const { means, needs, closesOnly, isIdle, isAmbiguous } = signal;
    const { log } = this;
    if (signal.opensOnly && program.isBuilding) return false;
    // Whether some count depends on the errors so far, of which the last may still be open.
    if (!closesOnly || isIdle || program.isBuilding) this.flush(parsed.label);
    const errors = log.of(parsed.label).filter(isError);
    const names = means === 'update' || means === 'compiled' ? filesNamedIn(parsed.text) : [];
    this.isWatcher ||= !isAmbiguous && (!closesOnly || isIdle === true);
    this.servesModules ||= /vite/i.test(parsed.text.slice(0, 7));
    this.isLazy ||= signal.isVague === true;
    const isOfBuild = (error: TrackedProblem) => isCompileError(error) || !program.hasListened;
    if (needs && !program.isBuilding && !errors.some((error) => needs === 'error' || isOfBuild(error)))
      return false;
    if (means === 'compiled' && !errors.some((error) => names.some((name) => concerns(error, name))))
      return false;
    // A program that was restarted may log the durations of its own steps.
    if (closesOnly && !signal.scope && !isIdle && means === 'done' && !program.isRebuilding) return false;
    const isCrash =
      signal.scope === 'program' && means === 'failed' && program.isListening && errors.length > 0;
    if (closesOnly && !program.isBuilding && !isCrash) {
      const hasResult =
        program.looksClean ||
        errors.some(({ lastLine }) => lastLine > (program.cycles.at(-1)?.startLine ?? 0));
      if (!(isIdle && program.hasOutput && hasResult && !program.hasListened)) return false;
    }
    if (means === 'rebuild' || means === 'restart') program.begin(means, parsed, log, signal.isVague);
    else if (means === 'update' || means === 'compiled') program.update(names, parsed, log);
    else if (means === 'listening') program.listen(parsed.line, false, log);
    else program.finish(signal, parsed, log);
    return true;
  }

  private readProblem(parsed: ParsedLine): boolean {
    const head = this.blocks.read(parsed);
    this.record();
    return head?.severity === 'error';
  }

  private readRequest(parsed: ParsedLine, program: Program, isOfError: boolean): boolean {
    const request = readRequest(parsed.text);
    if (!request) return false;
    // The errors before it may be its own. A stack that quotes a request is left to go on.
    if (request.status && (!isOfError || parsed.indent === 0) && (request.status >= 500 || !isOfError))
      this.flush(parsed.label);
    if (isOfError && !(request.status && request.status >= 500)) return true;
    const status = this.requests.read(request, parsed, this.log, program.hasListened);
    if (status && (isSuccess(status) || program.hasListened) && (this.urls.length > 0 || program.hasListened))
      program.serve(parsed.line, this.log);
    return true;
  }

  private readUrls(parsed: ParsedLine, program: Program): void {
    const urls = announcedUrls(parsed.text);
    if (urls.length === 0) return;
    const isAgain = this.urls.some(({ url }) => url === urls[0]) && STARTS_SERVING.test(parsed.text);
    this.urls = withUrls(this.urls, urls, parsed.line.time);
    this.flush(parsed.label);
    program.listen(parsed.line, isAgain, this.log);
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
      const problem = !this.page && this.programOf(found.label).add(found, this.log);
      if (problem && isError(problem)) this.requests.noteError(problem, this.log);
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
