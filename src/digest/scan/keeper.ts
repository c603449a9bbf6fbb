import type { Mask } from '../../support/mask.ts';
import type { Line } from '../../support/run.ts';
import { weigh, weightOfWords } from '../excerpt/weight.ts';
import type { KeptLine } from '../types.ts';

/** The tail, and the lines kept from before it, each hold between this many characters and twice as many. */
const TAIL_CHARS = 32_000;
const EARLIER_CHARS = 64_000;
const MIN_TAIL_LINES = 100;
const MAX_COUNTED_SHAPES = 20_000;
/** After this many lines in the same words, one more is not worth reading. */
const ROUTINE_FROM = 30;
/** A line passes its weight on to its neighbours, less this much for each step. */
const DECAY = { before: 2, after: 1 };
const ERROR_WEIGHT = 64;

interface Candidate {
  line: Line;
  /** A hash of its first two and its last plain words. */
  shape: number;
  isRoutine: boolean;
  inError: boolean;
  inLastPass: boolean | undefined;
  weight: number;
  /** The line as summaries hold it. It is made and masked once. */
  kept: KeptLine | undefined;
}

const charsOf = ({ line }: Candidate) => line.text.length + 1;

/** Keeps a bounded part of a run's lines for excerpts: the newest, and earlier ones that stand out, with their neighbours. */
export class LineKeeper {
  private tail: Candidate[] = [];
  private tailChars = 0;
  private earlier: Candidate[] = [];
  private earlierChars = 0;
  /** What an earlier line must weigh to be kept. Until room runs out, all are. */
  private least = -Infinity;
  private readonly shapes = new Map<number, number>();
  private readonly wordings = new Map<number, number>();

  add(
    line: Line,
    { shape, wording }: ReturnType<typeof hashWords>,
    inError: boolean,
    inLastPass: boolean | undefined,
  ): void {
    count(this.shapes, shape);
    const isRoutine = count(this.wordings, wording) > ROUTINE_FROM;
    this.tail.push({ line, shape, isRoutine, inError, inLastPass, weight: 0, kept: undefined });
    this.tailChars += line.text.length + 1;
    if (this.tailChars > 2 * TAIL_CHARS && this.tail.length > MIN_TAIL_LINES * 1.5) this.shortenTail();
  }

  describe(mask: Mask): { earlier: KeptLine[]; tail: KeptLine[] } {
    const toKept = (candidate: Candidate) => {
      const { number, text, stream, time } = candidate.line;
      candidate.kept ??= {
        number,
        text: mask(text),
        stream,
        time,
        alike: 1,
        inLastPass: candidate.inLastPass,
      };
      candidate.kept.alike = this.shapes.get(candidate.shape) ?? 1;
      return candidate.kept;
    };
    return { earlier: this.earlier.map(toKept), tail: this.tail.map(toKept) };
  }

  private shortenTail(): void {
    const { tail } = this;
    let leaving = 0;
    for (const candidate of tail) {
      if (this.tailChars - charsOf(candidate) < TAIL_CHARS || tail.length - leaving <= MIN_TAIL_LINES) break;
      this.tailChars -= charsOf(candidate);
      leaving++;
    }
    // The first lines that stay are weighed too, as they may be what makes the last to leave worth keeping.
    this.weighAll(tail.slice(0, leaving + ERROR_WEIGHT / DECAY.before));
    for (const candidate of tail.splice(0, leaving)) {
      if (candidate.weight <= this.least) continue;
      this.earlier.push(candidate);
      this.earlierChars += charsOf(candidate);
    }
    if (this.earlierChars > 2 * EARLIER_CHARS) this.dropLightest();
  }

  private weighAll(candidates: Candidate[]): void {
    let passedOn = 0;
    for (const candidate of candidates) {
      const { line, shape, isRoutine, inError, inLastPass } = candidate;
      const words = isRoutine ? 0 : inError ? ERROR_WEIGHT : weightOfWords(line.text);
      const own = isRoutine ? 0 : weigh(words, { alike: this.shapes.get(shape) ?? 1, inLastPass });
      candidate.weight = passedOn = Math.max(candidate.weight, own, passedOn - DECAY.after);
    }
    passedOn = 0;
    for (const candidate of candidates.reverse())
      candidate.weight = passedOn = Math.max(candidate.weight, passedOn - DECAY.before);
  }

  private dropLightest(): void {
    const heaviestFirst = this.earlier.sort((a, b) => b.weight - a.weight || b.line.number - a.line.number);
    this.earlier = [];
    this.earlierChars = 0;
    for (const candidate of heaviestFirst) {
      if (this.earlierChars > EARLIER_CHARS) break;
      this.earlier.push(candidate);
      this.earlierChars += charsOf(candidate);
      this.least = candidate.weight;
    }
    this.earlier.sort((a, b) => a.line.number - b.line.number);
  }
}

function count(counts: Map<number, number>, key: number): number {
  const total = (counts.get(key) ?? 0) + 1;
  if (total === 1 && counts.size >= MAX_COUNTED_SHAPES) {
    for (const [other, times] of counts) if (times < ROUTINE_FROM) counts.delete(other);
    if (counts.size > MAX_COUNTED_SHAPES / 2) counts.clear();
  }
  counts.set(key, total);
  return total;
}

/** Hashes a line's plain words: all of them, and the first two with the last. Words with digits, dots or slashes are data. */
export function hashWords(text: string): { shape: number; wording: number } {
  let opening = 0;
  let wording = 0;
  let words = 0;
  let word = 0;
  let last = 0;
  for (let index = 0; index <= text.length; index++) {
    const code = index < text.length ? text.charCodeAt(index) : 32;
    if (code === 32) {
      if (word > 0) {
        wording = (Math.imul(wording, 31) + word) & 0x3fffffff;
        if (words++ < 2) opening = wording;
        else last = word;
      }
      word = 0;
    } else if ((code >= 45 && code <= 57) || code === 95) word = -1;
    else if (word >= 0) word = (Math.imul(word, 31) + code) & 0xfffffff;
  }
  return { shape: (Math.imul(opening, 31) + last) & 0x3fffffff, wording };
}
