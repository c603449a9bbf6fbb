// Which rows of a window are shown, and how they read with the gaps between them.
import type { LineRange } from '../types.ts';
import type { Budget } from './budget.ts';
import { describeGap, type Row, textOf } from './rows.ts';

/** A line that would be a gap by itself is shown instead, up to this length. */
const MAX_LONE_CHARS = 100;

/** Takes the wanted rows in turn. Each is charged for the marks of the gaps that it opens, and repaid for one that it closes. */
export function chooseRows(
  rows: Row[],
  wanted: Row[],
  window: LineRange,
  budget: Budget,
  maxRows: number,
): Row[] {
  const mark = describeGap({ from: window.to - 1, to: window.to });
  if (!budget.take([mark])) return [];
  const indexes = new Map(rows.map((row, index) => [row, index]));
  const shown = new Set<Row>();
  const isClosed = (neighbour: Row | undefined) => neighbour === undefined || shown.has(neighbour);
  let isFull = false;
  const take = (row: Row) => {
    const index = indexes.get(row) ?? 0;
    const next = rows[index + 1];
    const above = isClosed(rows[index - 1]) ? row.blanks : undefined;
    const below = next ? (shown.has(next) ? next.blanks : undefined) : row.to === window.to ? [] : undefined;
    // Once a row has not fitted, what room is left goes to the ranges that there are.
    if (shown.size >= maxRows || (isFull && !above && !below)) return;
    budget.giveBack([mark]);
    if (budget.take([...(above ?? [mark]), textOf(row), ...(below ?? [mark])])) shown.add(row);
    else isFull = budget.take([mark]);
  };
  for (const row of wanted) take(row);
  for (const [index, row] of rows.entries()) {
    const isLone =
      shown.size > 0 && !shown.has(row) && isClosed(rows[index - 1]) && isClosed(rows[index + 1]);
    if (isLone && row.text.length <= MAX_LONE_CHARS) take(row);
  }
  return rows.filter((row) => shown.has(row));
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
