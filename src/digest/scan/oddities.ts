// For tools that no rule knows: a line stands out by being rare among repetitive ones, or by its words.

import type { Line } from '../../support/run.ts';
import type { Entry } from '../parse/entry.ts';
import { QUIET_LOG } from '../parse/general-rules.ts';
import { findPlace } from '../parse/places.ts';
import { PASSED, TROUBLE } from '../parse/shapes.ts';
import { TOTALS } from '../parse/totals.ts';
import { detach } from '../text.ts';
import type { Oddity } from '../types.ts';
import type { Quoter } from './quoter.ts';

const MAX_SHAPES = 20_000;
const MAX_CANDIDATES = 200;
const MAX_ODDITIES = 12;
const LINES_AFTER = 4;
/** A shape that comes more often than this is routine. */
const MAX_RARE_COUNT = 3;
const MAX_ODDITY_CHARS = 400;

interface Candidate {
  shape: number;
  score: number;
  alarming: boolean;
  line: Line;
  lines: Line[];
}

export class Oddities {
  readonly #counts = new Map<number, number>();
  #candidates: Candidate[] = [];
  #leastScore = 0;
  #previous: Line | undefined;
  #previousWasRare = false;
  #collecting: Candidate | undefined;

  /** Takes the lines that belong to no problem. */
  read(entry: Entry): void {
    const { text, line } = entry;
    if (text === '') return;
    const shape = shapeOf(text);
    const count = (this.#counts.get(shape) ?? 0) + 1;
    if (count > 1 || this.#counts.size < MAX_SHAPES) this.#counts.set(shape, count);
    const isRare = count <= MAX_RARE_COUNT;
    if (this.#collecting) this.#collect(this.#collecting, entry, isRare);
    if (isRare) this.#consider(entry, shape);
    this.#previous = line;
    this.#previousWasRare = isRare;
  }

  describe(quoter: Quoter, after: number): Oddity[] {
    return this.#ranked()
      .filter(({ line }) => line.number > after)
      .slice(0, MAX_ODDITIES)
      .map(({ alarming, lines }) => ({
        alarming,
        lines: lines.map((line) => ({
          number: line.number,
          text: quoter.line(line).text.slice(0, MAX_ODDITY_CHARS),
        })),
      }));
  }

  #collect(candidate: Candidate, { line, indent }: Entry, isRare: boolean): void {
    const follows = line.number - candidate.line.number <= LINES_AFTER && (isRare || indent > 0);
    if (follows && !PASSED.test(line.text.trimStart())) candidate.lines.push(keep(line));
    else this.#collecting = undefined;
  }

  #consider({ text, line }: Entry, shape: number): void {
    const alarming = TROUBLE.test(text);
    if (!alarming && this.#leastScore >= 2) return;
    if (PASSED.test(text) || TOTALS.test(text) || !/\p{L}{3}/u.test(text)) return;
    const isQuiet = QUIET_LOG.test(text);
    const signs = [line.stream === 'stderr', !this.#previousWasRare, findPlace(text) !== undefined, !isQuiet];
    const score = (alarming ? 3 : 0) + signs.filter(Boolean).length / 2;
    if (score <= this.#leastScore) return;
    const before =
      this.#previousWasRare && this.#previous?.number === line.number - 1 ? [this.#previous] : [];
    const lines = [...before, line].map(keep);
    this.#collecting = { shape, score, alarming: alarming && !isQuiet, line: keep(line), lines };
    if (this.#candidates.push(this.#collecting) < MAX_CANDIDATES) return;
    this.#candidates = this.#ranked().slice(0, MAX_CANDIDATES / 2);
    this.#leastScore = this.#candidates[MAX_CANDIDATES / 2 - 1]?.score ?? 0;
  }

  /** Trouble that turned out to be common keeps one example, behind the rare. */
  #ranked(): Candidate[] {
    const countOf = ({ shape }: Candidate) => this.#counts.get(shape) ?? 1;
    const isFirst = (candidate: Candidate) =>
      this.#candidates.find(({ shape }) => shape === candidate.shape) === candidate;
    const worth = (candidate: Candidate) => candidate.score - Math.min(2, Math.log10(countOf(candidate)));
    return this.#candidates
      .filter(
        (candidate) => countOf(candidate) <= MAX_RARE_COUNT || (candidate.alarming && isFirst(candidate)),
      )
      .sort((a, b) => worth(b) - worth(a) || a.line.number - b.line.number);
  }
}

const keep = (line: Line): Line => ({ ...line, text: detach(line.text) });

/** A hash of a line's first two and last plain words. Words with digits, dots, slashes or the like are data. */
function shapeOf(text: string): number {
  let shape = 0;
  let words = 0;
  let word = 0;
  let last = 0;
  for (let index = 0; index <= text.length; index++) {
    const code = index < text.length ? text.charCodeAt(index) : 32;
    if (code === 32) {
      if (word > 0 && words++ < 2) shape = (Math.imul(shape, 31) + word) | 0;
      else if (word > 0) last = word;
      word = 0;
    } else if ((code >= 45 && code <= 57) || code === 95) word = -1;
    else if (word >= 0) word = (Math.imul(word, 31) + code) & 0xfffffff;
  }
  return (Math.imul(shape, 31) + last) & 0x3fffffff;
}
