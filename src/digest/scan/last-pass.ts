import type { Chunk } from '../../support/run.ts';
import { LineCleaner } from '../clean/cleaner.ts';
import { fingerprint } from '../text.ts';

const MAX_LINES = 300_000;

/** What a tag's last passing run printed. A failure is unlikely to lie in a line that it printed too. */
export class LastPass {
  readonly #keys = new Set<string>();
  readonly #cleaner = new LineCleaner(({ text }) => {
    if (this.#keys.size < MAX_LINES) this.#keys.add(keyOf(text));
  });

  push(chunk: Chunk): void {
    this.#cleaner.push(chunk);
  }

  end(): void {
    this.#cleaner.end();
  }

  printed(text: string): boolean {
    return this.#keys.has(keyOf(text));
  }
}

/** Counters, times and temporary names differ between runs, so a word with a digit counts only as being zero or not. */
const keyOf = (text: string) => fingerprint(text.replace(/\b(?!(?<!\.)0\b(?!\.))[^\W\d]*\d\w*| +/g, ''));
