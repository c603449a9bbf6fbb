import type { Line } from '../../support/run.ts';
import { fingerprint, indentOf, withoutVolatile } from '../text.ts';
import type { Findings } from '../types.ts';

/** This many lines of errors without another line between them are a flood. */
const FLOOD_FROM_LINES = 5_000;
/** Past this many different errors, a repeat is no longer told from a new one. */
const MAX_KNOWN_ERRORS = 5_000;
/** One error in so many, and one after each pause, is still read, so that problems stay up to date. */
const READ_EVERY = { errors: 200, ms: 500 };

const keyOf = (text: string) => fingerprint(withoutVolatile(text));

/** Reading an error costs many times more than counting it. In a flood, errors worded like earlier ones are only counted. */
export class Flood {
  private length = 0;
  private readonly wordings = new Set<number>();
  private readonly known = new Set<string>();
  private previous = { text: '', key: '' };
  private isSkipping = false;
  private lastRead = { errorsAgo: 0, time: 0 };
  /** What was only counted, as of the line in `through`. */
  private counted = { repeats: new Map<string, number>(), others: 0, through: 0 };

  /** True if the line was counted and need not be read. `wording` is a hash of its plain words. */
  takes({ number, text, time }: Line, wording: number): boolean {
    if (this.length < FLOOD_FROM_LINES) return false;
    const isFamiliar = text === '' || this.wordings.has(wording);
    if (text === '' || indentOf(text) > 0) return this.isSkipping && isFamiliar;

    const { counted, lastRead } = this;
    const isFull = this.known.size >= MAX_KNOWN_ERRORS;
    if (!isFull && text !== this.previous.text) this.previous = { text, key: keyOf(text) };
    const { key } = this.previous;
    const isDue = ++lastRead.errorsAgo >= READ_EVERY.errors || time - lastRead.time >= READ_EVERY.ms;
    this.isSkipping = isFamiliar && !isDue && (isFull || this.known.has(key));
    if (!this.isSkipping) {
      if (!isFull) this.known.add(key);
      this.lastRead = { errorsAgo: 0, time };
      return false;
    }
    if (isFull) counted.others++;
    else counted.repeats.set(key, (counted.repeats.get(key) ?? 0) + 1);
    counted.through = number;
    return true;
  }

  /** Notes a line that was read. */
  note({ text }: Line, wording: number, isOfError: boolean): void {
    if (isOfError) {
      if (++this.length >= FLOOD_FROM_LINES && this.wordings.size < MAX_KNOWN_ERRORS)
        this.wordings.add(wording);
    } else if (text !== '' && this.length > 0) {
      this.length = 0;
      this.isSkipping = false;
      this.wordings.clear();
      this.known.clear();
    }
  }

  /** The findings with what was only counted, unless a watcher has started over since. */
  addTo(findings: Findings): Findings {
    const { repeats, others, through } = this.counted;
    if (through <= findings.historyThrough || findings.errorCount === 0) return findings;
    const problems = findings.problems.map((problem) => {
      const stating = problem.quote.find(({ number }) => number === problem.lastLine);
      return { ...problem, count: problem.count + (repeats.get(keyOf(stating?.text ?? '')) ?? 0) };
    });
    return { ...findings, problems, errorCount: findings.errorCount + others };
  }
}
