import { HYDRATION_ERROR, type PageEvent, type Standing, WHOLE_BUILD } from '../../../page/protocol.ts';
import { SECOND } from '../../../support/time.ts';
import type { TabEvent } from './events.ts';
import type { DocumentEvidence } from './evidence.ts';
import { isImportFailure, parseCompileError, recurrenceOf, shortenHydrationError } from './frameworks.ts';
import type { NetworkReport } from './network.ts';
import type { Stack, StackMapper } from './stacks.ts';
import type { TabRun } from './tab-run.ts';
import { loadTrigger, requestTrigger, withoutQuery } from './triggers.ts';

const MAX_STANDING = 100;
/** An element, a timing entry and the browser's console report one failure within this time. */
const SAME_FAILURE_MS = SECOND;
/** A busy browser hands over its console's lines this late. */
const CONSOLE_DELAY_MS = 3 * SECOND;

type EventOf<Type> = Extract<PageEvent, { type: Type }>;

interface Problem {
  event: TabEvent;
  trigger: string | undefined;
}

interface EventSink {
  /** Completes an event, and adds it to the history. */
  toEvent(description: Omit<TabEvent, 'url'>): TabEvent;
  /** The time under which a problem is stored. */
  timeOf(time: number): number;
}

/** Words a document's errors and warnings, gives each its trigger, and writes each fault once. */
export class PageProblems {
  readonly #evidence: DocumentEvidence;
  readonly #stacks: StackMapper;
  readonly #run: TabRun;
  readonly #sink: EventSink;
  /** Those whose trigger has not passed since, by their text and place. */
  readonly #standing = new Map<string, Problem>();
  /** The pass of their own load would retire these, so they are written after it. */
  readonly #heldWarnings: Problem[] = [];
  /** Scripts that answered 500. Vite sends the reason separately, and sometimes later. */
  readonly #heldScripts: Problem[] = [];
  #compileError: EventOf<'compile-error'> | undefined;
  /** When each address, without its query, was last reported as failed. */
  readonly #failedAt = new Map<string, number>();
  #erredAt = 0;
  /** The newest errors as the page worded them. */
  #recent: { text: string; time: number }[] = [];
  #newestAt = 0;
  #hasChanged = false;

  constructor(evidence: DocumentEvidence, stacks: StackMapper, run: TabRun, sink: EventSink) {
    this.#evidence = evidence;
    this.#stacks = stacks;
    this.#run = run;
    this.#sink = sink;
  }

  get errors(): TabEvent[] {
    return this.#events.filter(({ level }) => level === 'error');
  }

  /** A 4xx or a broken image is only a warning, but a browser's console shows it in red. */
  get failedRequests(): TabEvent[] {
    return this.#events.filter(({ level, type }) => level === 'warning' && type === 'network');
  }

  get #events(): TabEvent[] {
    return [...this.#standing.values()].map(({ event }) => event);
  }

  /** Returns whether this document had any problem of that trigger. */
  retire(passed: string): boolean {
    const { size } = this.#standing;
    this.#failedAt.delete(passed.slice(passed.indexOf(' ') + 1));
    for (const [key, { trigger }] of this.#standing) if (trigger === passed) this.#standing.delete(key);
    this.#hasChanged ||= this.#standing.size < size;
    return this.#standing.size < size;
  }

  /** What the page should tell the next instance, if that has changed since the last call. */
  takeStanding(): Standing | undefined {
    if (!this.#hasChanged) return undefined;
    this.#hasChanged = false;
    const problems = [...this.#standing.values()].map(({ event, trigger }) => ({
      time: event.time,
      trigger,
    }));
    return { until: this.#newestAt, problems };
  }

  /** `causedBy` is the trigger of the failed request that the page was handling. */
  async addLogged(logged: EventOf<'console' | 'error'>, level: 'error' | 'warning', causedBy?: string) {
    const { type, time, stack = '' } = logged;
    const compile = parseCompileError(logged.text);
    const text = compile?.text ?? shortenHydrationError(logged.text);
    const { frames, files } = compile
      ? { frames: [this.#stacks.frameAt(compile)], files: [WHOLE_BUILD] }
      : await this.#placesOf(text, stack);
    const event = this.#sink.toEvent({ type, level, text, time, frames });
    if (level === 'warning') {
      const trigger = causedBy ?? logged.during ?? this.#evidence.warningTrigger;
      if (causedBy || !trigger || !this.#evidence.isOpen || this.#heldWarnings.length >= MAX_STANDING)
        this.#write({ event, trigger });
      else this.#heldWarnings.push({ event, trigger });
      return;
    }
    this.#erredAt = time;
    this.#recent = [...this.#recent.slice(-MAX_STANDING), { text: logged.text, time }];
    const { brokenCode, hasFailed } = this.#evidence;
    if (text.startsWith('[vite] ') && isImportFailure(text) && (brokenCode || hasFailed)) return;
    // Part of a page may hydrate long after the rest has settled.
    const isLateHydration = !this.#evidence.isOpen && HYDRATION_ERROR.test(text);
    const known = logged.during ?? (isLateHydration ? loadTrigger(event.url) : undefined);
    const trigger =
      causedBy ??
      (known && this.#evidence.noteErrorOf(known, text)) ??
      (isImportFailure(text) ? brokenCode : undefined) ??
      this.#evidence.noteError(text, recurrenceOf(text, stack, type === 'error', files));
    this.#write({ event, trigger });
  }

  noteCompileError(error: EventOf<'compile-error'>): void {
    this.#compileError = error;
    this.releaseErrors();
  }

  async addRequest(report: NetworkReport, { time, stack }: { time: number; stack?: string }): Promise<void> {
    this.#write(this.#failure(report, time, (await this.#stacks.map(stack)).frames));
  }

  addResource(report: NetworkReport, { url, time }: EventOf<'resource'>): void {
    // Without the proxy, an element's error does not say which import has failed.
    const isRepeat = report.request ? this.hasReported(report.request.url, time) : this.#evidence.brokenCode;
    this.#failedAt.set(withoutQuery(url), time);
    if (isRepeat || url.startsWith('data:') || url.endsWith('/favicon.ico')) return;
    const problem = this.#failure(report, time, []);
    const mayBeExplained = report.kind === 'code' && report.status === 500 && this.#evidence.isOpen;
    if (mayBeExplained) this.#heldScripts.push(problem);
    else this.#write(problem);
    if (this.#compileError) this.releaseErrors();
  }

  /** Whether the page has reported the failure of this address, or without one any error, at about this time. */
  hasReported(url: string | undefined, time: number): boolean {
    const last = url === undefined ? this.#erredAt : (this.#failedAt.get(withoutQuery(url)) ?? 0);
    return last > time - SAME_FAILURE_MS;
  }

  hasLogged(message: string, at: number): boolean {
    return this.#recent.some(
      ({ text, time }) => time > at - CONSOLE_DELAY_MS && text.includes(message.slice(0, 200)),
    );
  }

  releaseErrors(): void {
    for (const { event, trigger = '' } of this.#heldScripts.splice(0)) {
      const failure = this.#evidence.failureOf(trigger);
      const fileName = trigger.slice(trigger.lastIndexOf('/'));
      // Vite does not repeat the reason for a page that is reloaded, so it is kept with the failure.
      if (failure && this.#compileError?.file.replace(/\?.*/, '').endsWith(fileName))
        failure.compileError = this.#compileError;
      const compile = failure?.compileError;
      if (compile) {
        // The file's own absolute path opens most of these messages.
        const [message = ''] = compile.text.replace(`${compile.file}: `, '').split('\n');
        Object.assign(event, {
          text: `${event.text.replace(/(?<=\(500\)).*/, '')}: ${message}`,
          frames: [this.#stacks.frameAt(compile)],
        });
      }
      this.#write({ event, trigger });
    }
  }

  releaseWarnings(): void {
    for (const problem of this.#heldWarnings.splice(0)) this.#write(problem);
    this.#compileError = undefined;
  }

  async #placesOf(text: string, stack: string): Promise<Stack> {
    const mapped = await this.#stacks.map(stack);
    const missing = text.match(/does not provide an export named '([\w$]+)'/)?.[1];
    return missing && mapped.frames.length === 0
      ? this.#stacks.findImport(missing, this.#evidence.updatedModules)
      : mapped;
  }

  #failure(report: NetworkReport, time: number, frames: string[]): Problem {
    const { level, text, request } = report;
    const event = this.#sink.toEvent({ type: 'network', level, text, time, frames });
    if (level === 'error') this.#erredAt = time;
    if (!request) {
      const trigger = this.#evidence.noteError(text, { needs: 'load', files: [] });
      return { event, trigger };
    }
    if (this.#failedAt.size >= MAX_STANDING) this.#failedAt.clear();
    this.#failedAt.set(withoutQuery(request.url), time);
    const trigger = requestTrigger(request);
    this.#evidence.noteFailedRequest(trigger, report);
    return { event, trigger };
  }

  #write({ event, trigger }: Problem): void {
    this.#run.problem(event, trigger, this.#sink.timeOf(event.time));
    this.#newestAt = Math.max(this.#newestAt, event.time);
    this.#hasChanged = true;
    const key = `${event.text} ${event.frames[0]}`;
    const hasRoom = this.#standing.size < MAX_STANDING * (event.level === 'error' ? 2 : 1);
    if (hasRoom || this.#standing.has(key)) this.#standing.set(key, { event, trigger });
  }
}
