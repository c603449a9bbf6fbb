import { stripVTControlCharacters } from 'node:util';
import { errorMessage } from '../../support/errors.ts';
import { GuardedRegex } from '../../support/guarded-regex.ts';

/** Looks for a process's `readyPattern` in its output. */
export class ReadyPattern {
  readonly source: string;
  matched = false;
  /** Why the pattern was given up. */
  fault: string | undefined;
  readonly #regex: GuardedRegex;

  constructor(source: string) {
    this.source = source;
    this.#regex = new GuardedRegex(source);
  }

  read(lines: string[]): void {
    if (this.matched || this.fault) return;
    try {
      this.matched = this.#regex.matches(lines.map(stripVTControlCharacters)).length > 0;
    } catch (error) {
      this.fault = `readyPattern is ignored. ${errorMessage(error)}`;
    }
  }
}
