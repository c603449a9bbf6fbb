// Which rows of a window are shown, and how they read with the gaps between them.
import type { LineRange } from '../types.ts';
import { describeGap, type Row, textOf } from './rows.ts';

/** A line that would be a gap by itself is shown instead, up to this length. */
const MAX_LONE_CHARS = 100;

/** As many of the first wanted rows as fit, in the log's order. */
export function chooseRows(rows: Row[], wanted: Row[], fits: (shown: Row[]) => boolean): Row[] {
  const firstOf = (count: number) => {
    const chosen = new Set<Row | undefined>([undefined, ...wanted.slice(0, count)]);
    const isLone = ({ text }: Row, index: number) =>
      count > 0 &&
      text.length <= MAX_LONE_CHARS &&
      chosen.has(rows[index - 1]) &&
      chosen.has(rows[index + 1]);
    return rows.filter((row, index) => chosen.has(row) || isLone(row, index));
  };
  let [least, most] = [0, wanted.length];
  while (least < most) {
    const count = Math.ceil((least + most) / 2);
    if (fits(firstOf(count))) least = count;
    else most = count - 1;
  }
  return firstOf(least);
}

/** The rows as text with their gaps marked, and how many of the window's lines are in those gaps. */
export function render(rows: Row[], window: LineRange): { lines: string[]; leftOut: number } {
  const lines: string[] = [];
  let leftOut = 0;
  let next = window.from;
  const skipTo = (to: number) => {
    lines.push(describeGap({ from: next, to }));
    leftOut += to - next + 1;
  };
  for (const row of rows) {
    if (row.blanks && row.from - row.blanks.length === next)
      for (const blank of row.blanks) lines.push(blank);
    else skipTo(row.from - 1);
    lines.push(textOf(row));
    next = row.to + 1;
  }
  if (next <= window.to) skipTo(window.to);
  return { lines, leftOut };
}
