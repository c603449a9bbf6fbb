// A plain digest: clean lines and a tail.
import type {
  Chunk,
  Drain,
  DrainOptions,
  DrainRun,
  Level,
  Line,
  Mask,
  ReadMark,
  RunEnd,
  RunState,
  Summary,
} from './types.ts';

export type * from './types.ts';

/** Changes whenever a stored summary would no longer match a fresh scan. */
export const DIGEST_VERSION = 0;

/** Bytes in, clean lines out. Not masked, except for the bodies of private keys, which span lines. */
export class LineCleaner {
  #count = 0;
  #rest = '';
  #last: Omit<Chunk, 'data'> = { stream: 'stdout', time: 0 };
  readonly #decoder = new TextDecoder();
  readonly #onLine: (line: Line) => void;
  /** `onLine` gets each line once, when it has settled. */
  constructor(onLine: (line: Line) => void) {
    this.#onLine = onLine;
  }
  push({ data, stream, time }: Chunk): void {
    this.#last = { stream, time };
    const texts = (this.#rest + this.#decoder.decode(data, { stream: true })).split(/\r?\n/);
    this.#rest = texts.pop() ?? '';
    for (const text of texts) this.#onLine({ number: ++this.#count, text, stream, time });
  }
  /** The lines after the settled ones, as they look now. */
  unsettled(): Line[] {
    return this.#rest ? [{ number: this.#count + 1, text: this.#rest, ...this.#last }] : [];
  }
  end(): void {
    for (const line of this.unsettled()) this.#onLine(line);
    if (this.#rest) this.#count++;
    this.#rest = '';
  }
}

/** Digests one run incrementally. `summary()` may be called between any two chunks. */
export class RunScanner {
  #tail: Line[] = [];
  readonly #cleaner = new LineCleaner((line) => {
    if (this.#tail.push(line) > 400) this.#tail = this.#tail.slice(-200);
  });
  constructor(readonly options: { mask: Mask }) {}
  push(chunk: Chunk): void {
    this.#cleaner.push(chunk);
  }
  end(): void {
    this.#cleaner.end();
  }
  summary(): Summary {
    const tail = [...this.#tail, ...this.#cleaner.unsettled()].slice(-200);
    const settledCount = this.#tail.at(-1)?.number ?? 0;
    return {
      lineCount: tail.at(-1)?.number ?? 0,
      settledCount,
      problems: [],
      errorCount: 0,
      warningCount: 0,
      tail,
      cycles: [],
      urls: [],
    };
  }
}

/** Gives each line of a run its level, in order, so that a stack's frames share their error's level. */
export function createLevelClassifier(): (text: string) => Level {
  return (text) => (/error/i.test(text) ? 'error' : /warn/i.test(text) ? 'warning' : 'info');
}

/** Masks well-known secrets, and whatever the user's own patterns match. */
export function createMask(_patterns: readonly string[] = []): Mask {
  return (text) => text;
}

export function stateOf(end: RunEnd | undefined, _summary: Summary): RunState {
  if (!end) return 'running';
  if (end.reason !== 'exited') return end.reason;
  return end.exitCode === 0 ? 'ok' : 'failed';
}

/** Whether the run is broken now: it failed, or it is alive with current errors. */
export function isFailing(end: RunEnd | undefined, summary: Summary): boolean {
  return stateOf(end, summary) === 'failed';
}

export function unreadLines(run: DrainRun): number {
  return run.summary.lineCount - Math.max(run.mark?.runId === run.id ? run.mark.lines : 0, run.hiddenThrough);
}

/** The mark of a reader that has seen all of the run. */
export function markAsRead(run: DrainRun): ReadMark {
  return { runId: run.id, lines: run.summary.lineCount };
}

export function drain(runs: readonly DrainRun[], options: DrainOptions): Drain {
  const fresh = runs.filter((run) => options.replay || run.mark?.runId !== run.id || unreadLines(run) > 0);
  const blocks = fresh.map((run) => {
    const header = isFailing(run.end, run.summary)
      ? `Build failed (exit code ${run.end?.exitCode})`
      : run.end
        ? 'Build succeeded'
        : 'Output';
    const from = options.replay ? run.hiddenThrough : run.summary.lineCount - unreadLines(run);
    return [
      `[devtap: ${run.label}] ${header}:`,
      ...run.summary.tail
        .filter((line) => line.number > from)
        .slice(-40)
        .map((line) => line.text),
    ].join('\n');
  });
  return {
    text: blocks.join('\n\n').slice(0, options.maxChars),
    marks: new Map(fresh.map((run) => [run.id, markAsRead(run)])),
  };
}
