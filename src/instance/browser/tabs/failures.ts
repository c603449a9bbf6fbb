import { EventEmitter } from 'node:events';

const MAX_TRIGGERS = 500;
const MAX_ERRORS = 100;

/** What has to run again before an error of a load can be called gone. */
export interface Recurrence {
  /** `load`: only a new document, as for a hydration error. `render`: any new render. */
  needs: 'load' | 'render' | 'module';
  /** The files in its stack. */
  files: string[];
  /** The modules of the hot update that brought it. */
  modules?: ReadonlySet<string>;
}

/** What is known of a trigger that has failed and has not passed since. */
export interface Failure {
  /** Of the latest time, by `performance.now()`. */
  at: number;
  /** The ids of the tabs that saw it. */
  tabs: Set<string>;
  /** By the error's text. */
  errors: Map<string, Recurrence>;
  /** The requests that failed in the same load or click. */
  failedRequests?: ReadonlySet<string>;
  /** The page's address at the latest error, with the query that a trigger leaves out. */
  pageUrl?: string;
  /** For a request. */
  status?: number;
  /** The load or click that made this request. If that runs again without making it, the failure is gone. */
  madeBy?: string;
  /** For a module: why the dev server could not compile it. */
  compileError?: { text: string; file: string; line?: number; column?: number };
}

/** The failing triggers of all tabs and proxies. */
export class Failures extends EventEmitter<{ passed: [trigger: string] }> {
  /** When anything last passed, by `Date.now()`. */
  passedAt = 0;
  readonly #byTrigger = new Map<string, Failure>();

  get(trigger: string): Failure | undefined {
    return this.#byTrigger.get(trigger);
  }

  madeBy(trigger: string): string[] {
    return [...this.#byTrigger].filter(([, { madeBy }]) => madeBy === trigger).map(([request]) => request);
  }

  note(trigger: string, facts: Partial<Failure>, tab?: string): Failure {
    const known = this.#byTrigger.get(trigger) ?? { tabs: new Set<string>(), errors: new Map() };
    const failure = Object.assign(known, facts, { at: performance.now() });
    if (tab) failure.tabs.add(tab);
    this.#byTrigger.delete(trigger);
    this.#byTrigger.set(trigger, failure);
    const [oldest = ''] = this.#byTrigger.keys();
    if (this.#byTrigger.size > MAX_TRIGGERS) this.#byTrigger.delete(oldest);
    return failure;
  }

  /** False when it has failed again, in any tab, since the evidence was gathered. */
  pass(trigger: string, gatheredSince: number): boolean {
    if ((this.get(trigger)?.at ?? -1) >= gatheredSince) return false;
    this.#byTrigger.delete(trigger);
    this.passedAt = Date.now();
    this.emit('passed', trigger);
    return true;
  }
}

export function addError({ errors }: Failure, text: string, recurrence: Recurrence): void {
  // Beyond the bound, one entry stands for all the others, and asks for the most.
  if (errors.size < MAX_ERRORS) errors.set(text, recurrence);
  else errors.set('', { needs: 'load', files: [] });
}

/** Whether a hot update of these modules, or else a change of route, ran the code of every known error. */
export function hasRerunAll(failure: Failure | undefined, modules: ReadonlySet<string>): boolean {
  const isUpdated = (file: string) => [...modules].some((module) => isSameFile(module, file));
  return [...(failure?.errors.values() ?? [])].every(
    ({ needs, files, modules: broughtBy = [] }) =>
      needs === 'render' || (needs === 'module' && [...files, ...broughtBy].some(isUpdated)),
  );
}

/** Bundlers and stacks name files from different roots. */
function isSameFile(a: string, b: string): boolean {
  return `/${a}`.endsWith(`/${b}`) || `/${b}`.endsWith(`/${a}`);
}
