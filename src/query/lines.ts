import { createLevelClassifier, LineCleaner } from '../digest/index.ts';
import { isFinal, type Run, type RunStore } from '../store/types.ts';
import type { Level, Line } from '../support/run.ts';

export interface LevelledLine extends Line {
  /** Only when levels were asked for. */
  level?: Level;
  /** It is unfinished, or may still be redrawn. */
  unsettled?: boolean;
}

export const LEVELS = ['error', 'warning', 'info', 'debug'] as const satisfies Level[];

type ChunkSource = Pick<RunStore, 'readChunks'>;

const MAX_PAUSED_READERS = 16;
const LINES_PER_BATCH = 2_000;

/** One level takes that level and every graver one. A list takes just those that it names. */
export type LevelFilter = Level | Level[];

export function reachesLevel(
  { level = 'info' }: Pick<LevelledLine, 'level'>,
  filter: LevelFilter | undefined,
): boolean {
  if (Array.isArray(filter)) return filter.includes(level);
  return filter === undefined || LEVELS.indexOf(level) <= LEVELS.indexOf(filter);
}

/** Cleans runs into lines. It keeps readers where they stopped, so paging and following do not start over. */
export class LineReaders {
  readonly #store: ChunkSource;
  readonly #paused = new Map<string, LineReader>();

  constructor(store: ChunkSource) {
    this.#store = store;
  }

  async *read(run: Run, { after, levels = false }: { after: number; levels?: boolean }) {
    const key = `${run.id} ${levels}`;
    const paused = this.#paused.get(key);
    this.#paused.delete(key);
    const reader = paused?.canResumeAfter(after) ? paused : new LineReader(levels);
    try {
      for await (const batch of reader.read(this.#store, run)) {
        const wanted = batch.filter((line) => line.number > after);
        if (wanted.length > 0) yield wanted;
      }
    } finally {
      this.#paused.set(key, reader);
      const [oldest] = this.#paused.keys();
      if (this.#paused.size > MAX_PAUSED_READERS && oldest) this.#paused.delete(oldest);
    }
  }
}

class LineReader {
  readonly #cleaner: LineCleaner;
  readonly #levels: boolean;
  #position = 0;
  #settledCount = 0;
  #ended = false;
  /** The newest settled lines, kept for a caller that stopped in the middle of them. */
  #batch: LevelledLine[] = [];

  constructor(levels: boolean) {
    this.#levels = levels;
    const classify = levels ? createLevelClassifier() : undefined;
    this.#cleaner = new LineCleaner((line) => {
      this.#settledCount = line.number;
      this.#batch.push(classify ? { ...line, level: classify(line.text) } : line);
    });
  }

  canResumeAfter(line: number): boolean {
    return line >= this.#settledCount - this.#batch.length;
  }

  async *read(store: ChunkSource, run: Run): AsyncIterable<LevelledLine[]> {
    for await (const chunk of store.readChunks(run, this.#position)) {
      if (this.#batch.length >= LINES_PER_BATCH) {
        yield this.#batch;
        this.#batch = [];
      }
      this.#cleaner.push(chunk);
      this.#position = chunk.next;
    }
    if (isFinal(run) && !this.#ended) this.#cleaner.end();
    this.#ended ||= isFinal(run);
    yield [...this.#batch, ...this.#unsettled()];
  }

  /** These may be read many times, so a classifier of their own keeps them from confusing the run's. */
  #unsettled(): LevelledLine[] {
    const lines = this.#cleaner.unsettled();
    const classify = this.#levels && lines.length > 0 ? createLevelClassifier() : undefined;
    for (const { text } of classify ? this.#batch.slice(-50) : []) classify?.(text);
    return lines.map((line) => ({ ...line, level: classify?.(line.text), unsettled: true }));
  }
}
