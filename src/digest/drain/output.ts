// The lines of a run that belong to no problem: those that stand out, and the last ones.

import { abridge, withoutVolatile } from '../text.ts';
import type { Oddity, TailLine } from '../types.ts';
import { charsOf } from './budget.ts';
import type { Offer, Row, Section, Stage } from './offers.ts';

const MAX_LINE_CHARS = 400;
/** Lines that differ only in numbers fold from this many in a row. */
const FOLD_FROM = 4;

type Numbered = Pick<TailLine, 'number' | 'text'>;

export interface OutputPlan {
  tail: Numbered[];
  tailChars: number;
  /** The last lines are the best evidence there is, so they come before any detail. */
  tailIsClue: boolean;
  oddities: Oddity[];
  oddityChars: number;
}

export function outputSection({ tail, tailChars, tailIsClue, oddities, oddityChars }: OutputPlan): Section {
  const rows = new Map<number, Row>();
  const rowOf = ({ number, text }: Numbered, maxChars = MAX_LINE_CHARS) => {
    const row = rows.get(number) ?? { text: abridge(text, maxChars) };
    rows.set(number, row);
    return row;
  };
  const isShort = charsOf(tail.map(({ text }) => text)) <= tailChars;
  const last = (isShort && !isMonotonous(tail) ? tail : foldRepeats(tail)).toReversed();
  const lastRows = last.map((line) => [
    rowOf(line, isShort ? tailChars : Math.max(MAX_LINE_CHARS, tailChars / last.length - 1)),
  ]);
  const tailOffers = within(tailChars, lastRows, 'tail');
  const odd = within(
    oddityChars,
    oddities.map(({ lines }) => lines.map((line) => rowOf(line))),
    'clues',
  );
  const closing = tailIsClue
    ? tailOffers.slice(0, 3).map((offer): Offer => ({ ...offer, stage: 'clues' }))
    : [];
  return {
    rows: [...rows].sort(([a], [b]) => a - b).map(([, row]) => row),
    offers: [...closing.slice(0, 1), ...odd, ...closing.slice(1), ...tailOffers],
  };
}

const isMonotonous = (lines: Numbered[]) => new Set(lines.map(({ text }) => text)).size * 10 < lines.length;

function within(maxChars: number, groups: Row[][], stage: Stage): Offer[] {
  const counted = new Set<Row>();
  let chars = 0;
  const offers: Offer[] = [];
  for (const rows of groups) {
    for (const row of rows) chars += counted.has(row) ? 0 : row.text.length + 1;
    if (chars > maxChars) break;
    for (const row of rows) counted.add(row);
    offers.push({ stage, rows });
  }
  return offers;
}

/** Of a stretch of like lines, the last few, the first of them with a count. */
function foldRepeats(lines: Numbered[]): Numbered[] {
  const stretches: Numbered[][] = [];
  let before: string | undefined;
  for (const line of lines) {
    const shape = withoutVolatile(line.text);
    if (shape === before) stretches.at(-1)?.push(line);
    else stretches.push([line]);
    before = shape;
  }
  return stretches.flatMap((stretch) => {
    const [folded, ...last] = stretch.slice(1 - FOLD_FROM);
    if (!folded || stretch.length < FOLD_FROM || folded.text.trim() === '') return stretch;
    return [{ ...folded, text: `${folded.text}  (×${stretch.length - last.length} like this)` }, ...last];
  });
}
