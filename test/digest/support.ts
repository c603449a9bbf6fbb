import {
  type DrainOptions,
  type DrainRun,
  drain,
  LineCleaner,
  RunScanner,
  stateOf,
} from '../../src/digest/index.ts';
import { createMask } from '../../src/support/mask.ts';

export function cleanLines(...chunks: (string | Uint8Array)[]): string[] {
  const lines: string[] = [];
  const cleaner = new LineCleaner(({ text }) => lines.push(text));
  for (const chunk of chunks) cleaner.push({ stream: 'terminal', time: 0, data: Buffer.from(chunk) });
  cleaner.end();
  return lines;
}

/** A run in memory, with one reader's mark. */
export class TestRun implements DrainRun {
  readonly #scanner: RunScanner;
  id: string;
  startedAt = 0;
  droppedBytes = 0;
  hiddenThrough = 0;
  end: DrainRun['end'];
  mark: DrainRun['mark'];

  constructor(
    readonly label = 'dev',
    readonly kind: DrainRun['kind'] = 'command',
  ) {
    this.#scanner = new RunScanner({ mask: createMask(), kind });
    this.id = `run-${label}`;
  }

  get summary() {
    return this.#scanner.summary();
  }

  get state() {
    return stateOf(this.end, this.summary);
  }

  get errors() {
    return this.summary.problems.filter(({ severity }) => severity === 'error');
  }

  write(output: string | Uint8Array, time = 0): this {
    this.#scanner.push({ stream: 'stdout', time, data: Buffer.from(output) });
    return this;
  }

  print(...lines: string[]): this {
    return this.write(`${lines.join('\n')}\n`);
  }

  exit(exitCode: number): this {
    this.end = { reason: 'exited', exitCode, time: 0 };
    this.#scanner.end(this.end);
    return this;
  }

  drain(options: Partial<DrainOptions> = {}): string {
    return drainAll([this], options);
  }
}

export function drainAll(runs: TestRun[], options: Partial<DrainOptions> = {}): string {
  const describeSearch = ({ run }) => `logs_search run=${run}`;
  const { text, marks } = drain(runs, { maxChars: 6_000, replay: false, now: 0, describeSearch, ...options });
  for (const run of runs) run.mark = marks.get(run.id) ?? run.mark;
  return text;
}

export const repeated = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n + 1));
