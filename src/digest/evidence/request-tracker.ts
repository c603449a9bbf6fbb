import type { ParsedLine } from '../parse/line.ts';
import type { Evidence, TrackedProblem } from '../types.ts';
import { isError } from '../types.ts';
import { dropOldest, type ProblemLog } from './problem-log.ts';
import { isSuccess, type RequestLine, triggerOf } from './requests.ts';
import { isSameProgram } from './scope.ts';

/** An error belongs to a failed request that is logged this soon after it, or just before it. */
const ERROR_BEFORE_MS = 2_000;
const ERROR_AFTER_MS = 300;
/** A quicker request may overlap an error by chance, as a health check does. */
const SLOW_REQUEST_MS = 20;
const MAX_TRIGGERS = 4;
const MAX_UNCLAIMED = 20;
const MAX_PAGES = 3;
/** Assets, and the routes that frameworks keep for themselves. */
const NO_PAGE = /^GET \/(?:[_@.]|[^?]*\.(?!html?\b|php\b)\w+(?:\?|$))/;

/** Without the parameters that only defeat caches. */
const queryOf = (request: string) =>
  request
    .slice(triggerOf(request).length)
    .replace(/[?&](?:_\w*|t|v|ts)=[^&]*/g, '')
    .replace(/^[?&]/, '');

/** Ties a server's errors to the requests that they were printed for, and retires them when those succeed. */
export class RequestTracker {
  /** The pages last served, oldest first. */
  readonly pages = new Map<string, string>();
  /** The ids of the latest errors that belong to no request yet. */
  private unclaimed: string[] = [];
  /** For each trigger that has failed, the request as it was made. */
  readonly failed = new Map<string, string>();
  private withoutError: { request: string; time: number; standIn: string; label: string } | undefined;
  private awaitingStatus: string | undefined;

  constructor(private readonly log: ProblemLog) {}

  noteError(error: TrackedProblem): void {
    const failure = this.withoutError;
    const isLate =
      failure && isSameProgram(failure.label, error.label) && error.lastTime - failure.time < ERROR_AFTER_MS;
    if (!isLate) {
      this.unclaimed = [...this.unclaimed.slice(1 - MAX_UNCLAIMED), error.id];
      return;
    }
    const standIn = this.log.open.get(failure.standIn);
    if (standIn) this.log.remove(standIn);
    this.withoutError = undefined;
    this.tie(error, failure.request);
  }

  /** The request, if this line completes one. */
  read(
    { request = this.awaitingStatus, status, tookMs }: RequestLine,
    parsed: ParsedLine,
    isServer: boolean,
  ) {
    this.awaitingStatus = status ? undefined : request;
    if (!request || !status) return undefined;
    const { label, line } = parsed;
    const trigger = triggerOf(request);
    const errors =
      this.unclaimed.length === 0
        ? []
        : this.errorsSince(line.time - Math.max(ERROR_BEFORE_MS, tookMs), label);
    this.withoutError = undefined;
    if (status >= 500) {
      // A lazy server prints a compile error once, and then fails each request in silence.
      const isUnanswered = (error: TrackedProblem) =>
        isError(error) && error.stage === 'build' && error.triggers.length === 0;
      const causes = errors.length > 0 ? errors : this.log.of(label).filter(isUnanswered);
      for (const error of causes) this.tie(error, request);
      if (causes.length === 0 && isServer) this.addStandIn(request, status, parsed);
    } else if (isSuccess(status)) {
      // A streamed page has its status before its code has run, and can fail under a 200.
      const during = errors.filter(
        ({ lastTime }) => tookMs >= SLOW_REQUEST_MS && lastTime < line.time && lastTime > line.time - tookMs,
      );
      const evidence: Evidence = { scope: 'trigger', label, time: line.time - tookMs, names: [trigger] };
      const isOtherInput = this.isOtherInput(request);
      if (this.failed.has(trigger) && !isOtherInput) this.retire(evidence, line.number, errors);
      for (const error of during) this.tie(error, request);
      if (errors.length === 0 && !isOtherInput) this.log.keep(evidence);
    }
    if (status !== 404 && request.startsWith('GET') && !this.pages.has(trigger) && !NO_PAGE.test(request)) {
      dropOldest(this.pages.set(trigger, request), MAX_PAGES);
    }
    return status;
  }

  /** The same code may answer one query and fail on another. Once it has restarted, the path is enough. */
  private isOtherInput(request: string): boolean {
    const trigger = triggerOf(request);
    const failed = this.failed.get(trigger);
    if (failed === undefined || queryOf(failed) === queryOf(request)) return false;
    return this.log
      .of('')
      .some(
        ({ triggers, stage, restartedAt }) =>
          stage === 'serving' && restartedAt === undefined && triggers.includes(trigger),
      );
  }

  /** What a running program threw for several requests holds until each has succeeded. */
  private retire(evidence: Evidence, line: number, printedAgain: TrackedProblem[]): void {
    const [trigger = ''] = evidence.names ?? [];
    const concerned = this.log
      .of(evidence.label)
      .filter((problem) => problem.triggers.includes(trigger) && !printedAgain.includes(problem));
    const holds = ({ stage, triggers }: TrackedProblem) => stage === 'serving' && triggers.length > 1;
    this.log.apply(
      evidence,
      line,
      concerned.filter((problem) => !holds(problem)),
    );
    for (const problem of concerned.filter(holds))
      problem.triggers = problem.triggers.filter((other) => other !== trigger);
  }

  private errorsSince(time: number, label: string): TrackedProblem[] {
    const errors = [...new Set(this.unclaimed)].flatMap((id) => this.log.open.get(id) ?? []);
    const recent = errors.filter((error) => isError(error) && error.lastTime >= time);
    this.unclaimed = recent.map(({ id }) => id);
    return recent.filter((error) => isSameProgram(error.label, label));
  }

  private addStandIn(request: string, status: number, parsed: ParsedLine): void {
    const [trigger, { time }] = [triggerOf(request), parsed.line];
    const problem = this.log.addStandIn(parsed, trigger, `${trigger} answered ${status}`, {
      stage: 'serving',
      seenAt: time,
    });
    if (!problem) return;
    this.tie(problem, request);
    this.withoutError = { request, time, standIn: problem.id, label: parsed.label };
  }

  private tie(error: TrackedProblem, request: string): void {
    const trigger = triggerOf(request);
    if (!error.triggers.includes(trigger))
      error.triggers = [...error.triggers.slice(1 - MAX_TRIGGERS), trigger];
    if (error.stage === 'startup' && error.count === 1) error.stage = 'serving';
    error.restartedAt = undefined;
    this.unclaimed = this.unclaimed.filter((id) => id !== error.id);
    this.failed.delete(trigger);
    dropOldest(this.failed.set(trigger, request), 100);
  }
}
