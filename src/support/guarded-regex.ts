import { type Context, createContext, Script } from 'node:vm';
import { errorCode, errorMessage, UserError } from './errors.ts';

const TIME_LIMIT_MS = 400;
const TEXTS_PER_TURN = 2_000;

let sandbox: { context: Context; script: Script } | undefined;

/** A regex from a caller. One that backtracks for ever is interrupted, so it cannot freeze the process. */
export class GuardedRegex {
  readonly #regex: RegExp;

  constructor(source: string, flags = '') {
    // Agents often bring this prefix from other languages' regexes.
    const ignoreCase = source.startsWith('(?i)');
    try {
      this.#regex = ignoreCase
        ? new RegExp(source.slice(4), `${flags.replace('i', '')}i`)
        : new RegExp(source, flags);
    } catch (error) {
      throw new UserError(
        `${errorMessage(error)}. Use JavaScript's regex syntax, and escape literal brackets.`,
      );
    }
  }

  /** The indexes of the texts that match. Pass many at once: each call has a fixed cost. */
  matches(texts: readonly string[]): number[] {
    const found = new Set<number>();
    for (let start = 0; start < texts.length; start += TEXTS_PER_TURN) {
      this.#withTimeLimit(() => {
        const end = Math.min(start + TEXTS_PER_TURN, texts.length);
        for (let index = start; index < end; index++)
          if (this.#regex.test(texts[index] ?? '')) found.add(index);
      });
    }
    return [...found];
  }

  #withTimeLimit(work: () => void, lastTry = false): void {
    sandbox ??= { context: createContext(), script: new Script('work()') };
    sandbox.context.work = work;
    const before = process.cpuUsage();
    try {
      sandbox.script.runInContext(sandbox.context, { timeout: TIME_LIMIT_MS });
    } catch (error) {
      if (errorCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      // A process that was suspended or starved runs out of time without the regex being at fault.
      const starved = process.cpuUsage(before).user / 1000 < TIME_LIMIT_MS / 10;
      if (!starved || lastTry) {
        throw new UserError(
          `The regex ${this.#regex} is too slow and was stopped. Avoid nested repeats such as (a+)+, or search for plain text.`,
        );
      }
      this.#withTimeLimit(work, true);
    } finally {
      sandbox.context.work = undefined;
    }
  }
}
