import { LineCleaner, RunScanner } from '../../src/digest/index.ts';
import { drain } from '../../src/query/drain/compose.ts';
import { judgeRuns } from '../../src/query/state/judge.ts';
import type { ScannedRun } from '../../src/query/state/types.ts';
import { createMask } from '../../src/support/mask.ts';

export function cleanLines(...chunks: (string | Uint8Array)[]): string[] {
  const lines: string[] = [];
  const cleaner = new LineCleaner(({ text }) => lines.push(text));
  for (const chunk of chunks) cleaner.push({ stream: 'terminal', time: 0, data: Buffer.from(chunk) });
  cleaner.end();
  return lines;
}

/** A run in memory, with one reader's mark. */
export class TestRun implements ScannedRun {
  readonly #scanner: RunScanner;
  id: string;
  startedAt = 0;
  droppedBytes = 0;
  hiddenThrough = 0;
  isLocal = true;
  previous = [];
  end: ScannedRun['end'];
  mark: ScannedRun['mark'];

  constructor(
    readonly label = 'dev',
    readonly kind: ScannedRun['kind'] = 'command',
  ) {
    this.#scanner = new RunScanner({ mask: createMask(), kind });
    this.id = `run-${label}`;
  }

  get summary() {
    return this.#scanner.summary();
  }

  get state() {
    return judge([this])[0].state;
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

  drain(options: Options = {}): string {
    return drainAll([this], options);
  }
}

type Options = {
  maxChars?: number;
  maxBytes?: number;
  maxLines?: number;
  replay?: boolean;
  now?: number;
  edits?: { file: string; time: number }[];
};

export const CALLS = {
  search: ({ run }) => `logs_search run=${run}`,
  recheck: 'recheck',
  clear: 'logs_clear',
};

export function judge(runs: TestRun[], { edits = [], now = 0 }: Options = {}) {
  return judgeRuns(
    runs.map((run) => ({ ...run, summary: run.summary })),
    { edits, probes: [], now },
  );
}

export function drainAll(runs: TestRun[], options: Options = {}): string {
  const { maxChars = 6_000, maxBytes = Infinity, maxLines = Infinity, replay = false, now = 0 } = options;
  const room = { chars: maxChars, bytes: maxBytes, lines: maxLines };
  const { text, marks } = drain(judge(runs, options), { room, replay, now, calls: CALLS });
  for (const run of runs) run.mark = marks.get(run.id) ?? run.mark;
  return text;
}

export const repeated = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n + 1));

export const edit = (file: string, time: number) => ({ file, time });

/** A run from `[time, ...lines]` steps. */
export function runOf(steps, kind = undefined, label = 'dev') {
  const run = new TestRun(label, kind);
  for (const [time, ...lines] of steps) run.write(`${lines.join('\n')}\n`, time);
  return run;
}

export const statesOf = (runs, edits = []) =>
  judge(runs, { edits }).flatMap(({ problems, fixed }) =>
    [...problems, ...fixed].flatMap(({ state }) => state ?? []),
  );
