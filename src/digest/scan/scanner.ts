import type { Mask } from '../../support/mask.ts';
import type { Chunk, RunEnd, RunKind } from '../../support/run.ts';
import { LineCleaner } from '../clean/cleaner.ts';
import type { Summary } from '../types.ts';
import { Analysis } from './analysis.ts';
import { Quoter } from './quoter.ts';

/** Digests one run incrementally. `summary()` may be called between any two chunks. */
export class RunScanner {
  readonly #analysis: Analysis;
  readonly #cleaner = new LineCleaner((line) => this.#analysis.read(line));
  #summary: Summary | undefined;

  constructor({ mask, kind }: { mask: Mask; kind?: RunKind }) {
    // What an app or a page logs about builds is only its data.
    const canBeWatcher = kind !== 'debug' && kind !== 'browser';
    this.#analysis = new Analysis(new Quoter(mask), canBeWatcher);
  }

  push(chunk: Chunk): void {
    this.#summary = undefined;
    this.#cleaner.push(chunk);
  }

  /** How the run ended tells a watcher's cycles from the steps of one build. */
  end(end?: RunEnd): void {
    this.#summary = undefined;
    this.#cleaner.end();
    this.#analysis.end(end);
  }

  summary(): Summary {
    this.#summary ??= this.#analysis.summarize(this.#cleaner.unsettled());
    return this.#summary;
  }
}
