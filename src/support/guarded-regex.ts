import { createRequire } from 'node:module';
import { type Context, createContext, Script } from 'node:vm';
import { errorCode, errorMessage, UserError } from './errors.ts';

const TIME_LIMIT_MS = 400;
const TEXTS_PER_TURN = 2_000;
/** Even a regex with several `.*` in it is quick on a text this short, so only nested repeats are slow there. */
const SHORT_TEXT_CHARS = 200;

/** A match of such a regex can always begin where its line does, and trying every other start is what is slow. */
const OPENS_WITH_ANYTHING = /^(?:\.[*+]|\(\.[*+]\??\)(?![?*{])|(?:\(\?=\.\*[^()|]*\))+(?:\.\*|$))/;

let sandbox: { context: Context; script: Script } | undefined;

/**
 * A regex from a caller, which cannot freeze the process. One that is slow only because lines are long goes on
 * in an engine that takes linear time. One that backtracks for ever is refused.
 */
export class GuardedRegex {
  readonly #regex: RegExp;
  #engine: { test(text: string): boolean };
  #isLinear = false;

  constructor(given: string, flags = '') {
    // Agents often bring this prefix from other languages' regexes.
    const ignoreCase = given.startsWith('(?i)');
    const source = ignoreCase ? given.slice(4) : given;
    try {
      this.#regex = new RegExp(source, ignoreCase ? `${flags.replace('i', '')}i` : flags);
    } catch (error) {
      throw new UserError(
        `${errorMessage(error)}. Use JavaScript's regex syntax, and escape literal brackets.`,
      );
    }
    const startsOnce = OPENS_WITH_ANYTHING.test(source) && !/\\[1-9k]/.test(source);
    this.#engine = startsOnce ? new RegExp(`(?<!.)${source}`, this.#regex.flags) : this.#regex;
  }

  /** The indexes of the texts that match. Pass many at once: each call has a fixed cost. */
  matches(texts: readonly string[]): number[] {
    const found = new Set<number>();
    let index = 0;
    const turn = () => {
      for (const end = Math.min(index + TEXTS_PER_TURN, texts.length); index < end; index++)
        if (this.#engine.test(texts[index] ?? '')) found.add(index);
    };
    while (index < texts.length) {
      const start = index;
      if (this.#isLinear) turn();
      else if (!finishesInTime(turn)) this.#switchToLinear(texts.slice(start, index + 1));
    }
    return [...found];
  }

  #switchToLinear(slowTexts: string[]): void {
    const hasLongText = slowTexts.some((text) => text.length > SHORT_TEXT_CHARS);
    const engine = hasLongText || slowTexts.length > 100 ? linearEngineFor(this.#regex) : undefined;
    if (!engine) {
      const cause = hasLongText
        ? 'lookarounds and backreferences on long lines'
        : 'nested repeats such as (a+)+';
      throw new UserError(
        `The regex ${this.#regex} is too slow and was stopped. Avoid ${cause}, or search for plain text.`,
      );
    }
    this.#engine = engine;
    this.#isLinear = true;
  }
}

/** Undefined for a regex that needs backtracking. */
function linearEngineFor({ source, ignoreCase }: RegExp) {
  const { RE2JS }: typeof import('re2js') = createRequire(import.meta.url)('re2js');
  try {
    return RE2JS.compile(RE2JS.translateRegExp(source), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  } catch {
    return undefined;
  }
}

function finishesInTime(work: () => void, isLastTry = false): boolean {
  sandbox ??= { context: createContext(), script: new Script('work()') };
  sandbox.context.work = work;
  const before = process.cpuUsage();
  try {
    sandbox.script.runInContext(sandbox.context, { timeout: TIME_LIMIT_MS });
    return true;
  } catch (error) {
    if (errorCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    // A process that was suspended or starved runs out of time without the regex being at fault.
    const wasStarved = process.cpuUsage(before).user / 1000 < TIME_LIMIT_MS / 10;
    return wasStarved && !isLastTry && finishesInTime(work, true);
  } finally {
    sandbox.context.work = undefined;
  }
}
