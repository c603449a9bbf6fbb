// Decides which trigger an error belongs to, and when a trigger has passed. A pass retires errors in every
// run, so each doubt is settled against it.
import { addError, type Failure, type Failures, hasRerunAll, type Recurrence } from './failures.ts';

/** One occurrence of a trigger, from its start until the page has settled. */
interface Attempt {
  /** `route` is a navigation within the document. */
  kind: 'load' | 'update' | 'route' | 'action';
  trigger: string;
  startedAt: number;
  /** What a hot update has replaced. */
  modules: Set<string>;
  failedRequests: Set<string>;
  /** It had an error, or was not seen from start to end. */
  isSpoiled: boolean;
}

export interface FailedRequest {
  status: number;
  /** `code` is a script or a document, without which the page's code does not run. */
  kind: 'code' | 'resource' | 'data';
}

/** The evidence that one document gives. */
export class DocumentEvidence {
  /** The dev server has said that the app does not compile. */
  isBuildBroken = false;
  readonly #failures: Failures;
  readonly #tab: string;
  readonly #pageUrl: () => string;
  /** Oldest first. */
  #open: Attempt[] = [];
  /** Requests that succeeded during the open attempts, with the time. */
  readonly #succeeded = new Map<string, number>();
  readonly #brokenCode = new Set<string>();

  constructor(failures: Failures, tab: string, pageUrl: () => string) {
    this.#failures = failures;
    this.#tab = tab;
    this.#pageUrl = pageUrl;
  }

  /** The newest script or document that has failed and has not loaded since. */
  get brokenCode(): string | undefined {
    return [...this.#brokenCode].at(-1);
  }

  get isOpen(): boolean {
    return this.#open.length > 0;
  }

  get hasFailed(): boolean {
    return this.#open.some(({ isSpoiled, failedRequests }) => isSpoiled || failedRequests.size > 0);
  }

  /** Whether settling could retire a known error. */
  get isRechecking(): boolean {
    return this.#open.some(({ trigger }) => this.#failures.get(trigger));
  }

  /** What the open hot update has replaced so far. */
  get updatedModules(): Iterable<string> {
    return this.#open.findLast(({ kind }) => kind === 'update')?.modules ?? [];
  }

  failureOf(trigger: string): Failure | undefined {
    return this.#failures.get(trigger);
  }

  begin(kind: Attempt['kind'], trigger: string): void {
    const same = this.#open.find((attempt) => attempt.kind === kind && attempt.trigger === trigger);
    this.#open = this.#open.filter((attempt) => attempt !== same);
    // A fix that follows a broken update at once is judged by itself.
    const goesOn = same && !(kind === 'update' && (same.isSpoiled || same.failedRequests.size > 0));
    const startedAt = performance.now();
    this.#open.push(
      goesOn
        ? same
        : { kind, trigger, startedAt, modules: new Set(), failedRequests: new Set(), isSpoiled: false },
    );
  }

  /** False when no update is open. */
  noteModule(module: string): boolean {
    const update = this.#open.findLast(({ kind }) => kind === 'update');
    update?.modules.add(module);
    return update !== undefined;
  }

  spoil(): void {
    for (const attempt of this.#open) attempt.isSpoiled = true;
  }

  /** Returns the error's trigger, if there is one. */
  noteError(text: string, recurrence: Recurrence): string | undefined {
    this.spoil();
    // Next rebuilds whenever its overlay opens, and such an update, which replaces nothing, causes nothing.
    const attempt =
      this.#open.findLast(({ kind, modules }) => kind !== 'update' || modules.size > 0) ?? this.#open.at(-1);
    if (!attempt) return undefined;
    const { trigger, modules, failedRequests } = attempt;
    const failure = this.#failures.note(trigger, { failedRequests, pageUrl: this.#pageUrl() }, this.#tab);
    addError(failure, text, { ...recurrence, modules });
    return trigger;
  }

  /** Notes an error whose trigger is known in another way, as from before a restart of the instance. */
  noteErrorOf(trigger: string, text: string): string {
    addError(this.#failures.note(trigger, {}, this.#tab), text, { needs: 'load', files: [] });
    return trigger;
  }

  /** A warning does not keep its trigger from passing, but goes when that next passes. */
  get warningTrigger(): string | undefined {
    return this.#open.findLast(({ kind }) => kind !== 'action')?.trigger;
  }

  noteFailedRequest(trigger: string, { status, kind }: FailedRequest): void {
    for (const { failedRequests } of this.#open) failedRequests.add(trigger);
    if (kind === 'code') this.#brokenCode.add(trigger);
    const maker = this.#open.findLast((attempt) => attempt.kind !== 'update');
    // A route that answers 5xx stays broken when the page stops asking for it.
    const goesWithCaller =
      maker?.kind === 'action' ? status >= 400 && status < 500 : status < 500 || kind !== 'data';
    const madeBy = goesWithCaller ? (maker ?? this.#open.at(-1))?.trigger : undefined;
    this.#failures.note(trigger, { status, madeBy }, this.#tab);
  }

  /** Returns true if this request had failed before. `settle` will then report it as passed. */
  noteSuccess(trigger: string): boolean {
    this.#brokenCode.delete(trigger);
    if (!this.#failures.get(trigger)) return false;
    this.#succeeded.set(trigger, performance.now());
    return true;
  }

  /** Ends the open attempts, and returns the triggers that have passed. `shown` is the load trigger of the present page. */
  settle(shown: string, hasOverlay: boolean): string[] {
    const candidates = new Map(this.#succeeded);
    for (const attempt of this.#open) {
      const { kind, trigger, startedAt } = attempt;
      if (attempt.isSpoiled) continue;
      const isClean = this.#isClean(attempt, shown, hasOverlay);
      if (isClean) candidates.set(trigger, startedAt);
      if (kind === 'action' || (kind === 'load' && isClean)) {
        for (const request of this.#failures.madeBy(trigger)) candidates.set(request, startedAt);
      }
    }
    this.#open = [];
    this.#succeeded.clear();
    return [...candidates]
      .filter(([trigger, since]) => this.#failures.pass(trigger, since))
      .map(([trigger]) => trigger);
  }

  #isClean({ kind, trigger, modules, failedRequests }: Attempt, shown: string, hasOverlay: boolean): boolean {
    const failure = this.#failures.get(trigger);
    // The code that threw may not have run this time, for want of its data.
    if (failure && [...failedRequests].some((request) => !failure.failedRequests?.has(request))) return false;
    if (kind === 'action') return failure !== undefined;
    if (hasOverlay || this.isBuildBroken || this.#brokenCode.size > 0) return false;
    // A tab that is not signed in is sent away before the page's own code runs.
    if (trigger !== shown && !(kind === 'load' && (failure?.tabs.has(this.#tab) ?? false))) return false;
    if (kind === 'load') return true;
    return (kind === 'update' ? modules.size > 0 : failure !== undefined) && hasRerunAll(failure, modules);
  }
}
