import type { Line } from '../../support/run.ts';
import type { Entry } from '../parse/entry.ts';
import type { TailLine } from '../types.ts';
import type { Quoter } from './quoter.ts';

const TAIL_LINES = 200;

/** A run's newest lines, in a ring, and which of them belong to a problem. */
export class Tail {
  lineCount = 0;
  #lines: Line[] = [];
  /** In each place of the ring, the number of the last line there that a problem claimed. */
  #claimed = new Float64Array(TAIL_LINES);

  add(line: Line): void {
    this.lineCount = line.number;
    this.#lines[(line.number - 1) % TAIL_LINES] = line;
  }

  claim(entries: Entry[]): void {
    for (const { line } of entries) {
      if (line.number > this.lineCount - TAIL_LINES) this.#claimed[line.number % TAIL_LINES] = line.number;
    }
  }

  describe(quoter: Quoter): TailLine[] {
    const oldest = this.lineCount % TAIL_LINES;
    return [...this.#lines.slice(oldest), ...this.#lines.slice(0, oldest)].map((line) =>
      this.#claimed[line.number % TAIL_LINES] === line.number
        ? { ...quoter.line(line), inProblem: true }
        : quoter.line(line),
    );
  }

  fork(): Tail {
    const copy = new Tail();
    copy.lineCount = this.lineCount;
    copy.#lines = [...this.#lines];
    copy.#claimed = this.#claimed.slice();
    return copy;
  }
}
