// How chosen rows read, with the gaps between them.
import type { LineRange } from '../types.ts';
import { isQuotable, type Row } from './rows.ts';

/** A line that would be a gap by itself is shown instead, up to this length. */
const MAX_LONE_CHARS = 100;

export interface Rendering {
  lines: string[];
  quoted: Row[];
  /** How many lines are in gaps that give no reason. */
  leftOut: number;
}

/** Accounts for each line of the window, except for blank ones at its edges. */
export function render(
  rows: Row[],
  window: LineRange,
  isChosen: (row: Row) => boolean,
  maxBlanks = 3,
): Rendering {
  const result: Rendering = { lines: [], quoted: [], leftOut: 0 };
  let from = window.from;
  let skipped: Row[] = [];
  const quote = (row: Row) => {
    result.lines.push(row.notes.length > 0 ? `${row.text}  (${row.notes.join(', ')})` : row.text);
    result.quoted.push(row);
  };
  const closeGap = (to: number) => {
    const size = to - from + 1;
    const isKnown = skipped.length === size;
    const reasons = new Set(skipped.flatMap(({ text, reason }) => (text && reason) || []));
    const quotable = skipped.filter(isQuotable);
    const isEmpty = isKnown && quotable.length + reasons.size === 0;
    if (size <= 0 || (isEmpty && (from === window.from || to === window.to))) return;
    const isSmall =
      size - quotable.length <= maxBlanks &&
      quotable.length <= 1 &&
      (quotable[0]?.text.length ?? 0) <= MAX_LONE_CHARS;
    if (isKnown && isSmall && reasons.size === 0 && result.quoted.length > 0) return skipped.forEach(quote);
    const reason = isKnown && quotable.length === 0 ? `: ${[...reasons].join('; ') || 'empty'}` : '';
    result.lines.push(`… ${size === 1 ? `line ${from}` : `lines ${from}-${to}`}${reason}`);
    if (!reason) result.leftOut += size;
  };
  for (const row of rows) {
    if (!isChosen(row)) skipped.push(row);
    else {
      closeGap(row.from - 1);
      quote(row);
      [from, skipped] = [row.to + 1, []];
    }
  }
  closeGap(window.to);
  return result;
}
