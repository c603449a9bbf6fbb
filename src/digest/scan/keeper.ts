import type { Mask } from '../../support/mask.ts';
import { weigh, weightOfWords } from '../excerpt/weight.ts';
import { tally } from '../text.ts';
import type { KeptLine, ScannedLine } from '../types.ts';

/** The tail holds between this many characters and twice as many. */
const TAIL_CHARS = 32_000;
const MIN_TAIL_LINES = 100;
const EARLIER_CHARS = 96_000;
/** After this many lines in the same words, one more is not worth reading. */
const ROUTINE_FROM = 30;
/** A line passes its weight on to its neighbours, less this much for each step. */
const DECAY = { before: 2, after: 1 };
const ERROR_WEIGHT = 64;

type Hashes = { shape: number; wording: number };
type Candidate = { line: ScannedLine; shape: number; weight: number; masked?: string };

/** Keeps a bounded part of a run's lines for excerpts: the newest, and earlier ones that stand out, with their neighbours. */
export class LineKeeper {
  private tail: Candidate[] = [];
  private newChars = 0;
  /** Heaviest first. */
  private earlier: Candidate[] = [];
  /** That of the lightest earlier line, once there is no room for more. */
  private weightToBeat = -Infinity;
  private readonly shapes = new Map<number, number>();
  private readonly wordings = new Map<number, number>();

  add(line: ScannedLine, { shape, wording }: Hashes, inError: boolean): void {
    const { tail } = this;
    const facts = { alike: tally(this.shapes, shape), inLastPass: line.inLastPass };
    const isRoutine = tally(this.wordings, wording) > ROUTINE_FROM;
    const own = isRoutine ? 0 : weigh(inError ? ERROR_WEIGHT : weightOfWords(line.text), facts);
    for (let steps = 1; steps * DECAY.before < own; steps++) {
      const above = tail[tail.length - steps];
      if (above) above.weight = Math.max(above.weight, own - steps * DECAY.before);
    }
    tail.push({ line, shape, weight: Math.max(own, (tail.at(-1)?.weight ?? 0) - DECAY.after) });
    this.newChars += line.text.length + 1;
    if (this.newChars > TAIL_CHARS && tail.length > MIN_TAIL_LINES * 1.5) this.shortenTail();
  }

  /** A line stands in many summaries in a row, so it is masked once, and copied without a spread, which is slow. */
  describe(mask: Mask): { earlier: KeptLine[]; tail: KeptLine[] } {
    const toKept = (candidate: Candidate): KeptLine => {
      const { number, text, stream, time, afterClear, inLastPass } = candidate.line;
      const alike = this.shapes.get(candidate.shape) ?? 1;
      candidate.masked ??= mask(text);
      return { number, text: candidate.masked, stream, time, afterClear, inLastPass, alike };
    };
    const earlier = this.earlier.map(toKept).sort((a, b) => a.number - b.number);
    return { earlier, tail: this.tail.map(toKept) };
  }

  private shortenTail(): void {
    const staying = Math.max(MIN_TAIL_LINES, countWithin(this.tail.toReversed(), TAIL_CHARS));
    const leaving = this.tail.splice(0, this.tail.length - staying);
    const all = this.earlier.concat(leaving.filter(({ weight }) => weight > this.weightToBeat));
    this.newChars = 0;
    if (all.length === this.earlier.length) return;
    all.sort((a, b) => b.weight - a.weight || a.line.number - b.line.number);
    this.earlier = all.slice(0, countWithin(all, EARLIER_CHARS));
    if (this.earlier.length < all.length) this.weightToBeat = this.earlier.at(-1)?.weight ?? 0;
  }
}

/** How many of the first candidates it takes to fill so many characters. */
function countWithin(candidates: Candidate[], chars: number): number {
  let left = chars;
  let taken = 0;
  while (left > 0 && taken < candidates.length) left -= (candidates[taken++]?.line.text.length ?? 0) + 1;
  return taken;
}

/** Hashes a line's plain words: all of them, and the first two with the last. Words with digits, dots or slashes are data. */
export function hashWords(text: string): Hashes {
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
