import type { Chunk } from '../../support/run.ts';
import { LineCleaner } from '../clean/cleaner.ts';

const MAX_LINES = 500_000;

/** What a tag's last passing run printed. A failure is unlikely to lie in a line that it printed too. */
export class LastPass {
  readonly #hashes = new Set<number>();
  readonly #cleaner = new LineCleaner(({ text }) => {
    if (this.#hashes.size < MAX_LINES) this.#hashes.add(hashOf(text));
  });

  push(chunk: Chunk): void {
    this.#cleaner.push(chunk);
  }

  end(): void {
    this.#cleaner.end();
  }

  printed(text: string): boolean {
    return this.#hashes.has(hashOf(text));
  }
}

/** Counters, times and temporary names differ between runs, so a word with a digit counts only as being zero or not. */
function hashOf(text: string): number {
  let hash = 0;
  let word = 0;
  let hasDigit = false;
  for (let index = 0; index <= text.length; index++) {
    const code = index < text.length ? text.charCodeAt(index) : 32;
    const isDigit = code >= 48 && code <= 57;
    if (isDigit || code >= 65) {
      word = (Math.imul(word, 31) + code) | 0;
      hasDigit ||= isDigit;
      continue;
    }
    const isZero = word === 48 && text[index - 2] !== '.' && code !== 46;
    if (word !== 0) hash = Math.imul(hash ^ (hasDigit && !isZero ? 1 : word), 0x01000193);
    word = 0;
    hasDigit = false;
  }
  return hash >> 1;
}
