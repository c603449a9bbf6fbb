// The window of a log as rows, which an excerpt shows or leaves out.
import { withoutVolatile } from '../text.ts';
import type { KeptLine, LineRange, Problem, QuotedLine } from '../types.ts';
import type { ExcerptRequest } from './request.ts';

const FOLD_FROM = 3;

/** One line of the log, or a stretch of repeats. */
export interface Row extends LineRange, Pick<KeptLine, 'text' | 'alike' | 'inLastPass'> {
  /** What the excerpt adds after the text. */
  notes: string[];
  /** Why the caller wants it left out. */
  reason?: string;
  problem?: Problem;
  role?: QuotedLine['role'];
  score: number;
}

/** Blank rows are shown only between others. */
export const isQuotable = ({ text, reason }: Row) => text !== '' && !reason;

function toRow({ number, text, inLastPass }: KeptLine | QuotedLine, alike = 1): Row {
  return { from: number, to: number, text, alike, inLastPass, notes: [], score: 0 };
}

/** The lines that are known of the window and of the problems before it, in the log's order. */
export function toRows({ summary, from, problems, leaveOut = [], noteOn }: ExcerptRequest): Row[] {
  const known = new Map<number, Row>();
  const start = Math.min(from, ...problems.map(({ quote }) => quote[0]?.number ?? from));
  for (const line of [...summary.earlier, ...summary.tail])
    if (line.number >= (line.text ? from : start)) known.set(line.number, toRow(line, line.alike));
  for (const range of leaveOut) {
    for (let number = Math.max(range.from, from); number <= range.to; number++) {
      const row = known.get(number);
      if (row) row.reason = range.reason;
    }
  }
  for (const problem of problems) {
    for (const line of problem.quote) {
      const row = known.get(line.number) ?? toRow(line);
      if (!row.problem) known.set(line.number, { ...row, problem, role: line.role, reason: undefined });
    }
    const note = noteOn?.(problem);
    if (note) known.get(problem.lastLine)?.notes.push(note);
  }
  return [...known.values()].sort((a, b) => a.from - b.from);
}

/** Folds rows in a row that differ in nothing but times, durations and ids. */
export function foldRepeats(rows: Row[]): Row[] {
  const stretches: Row[][] = [];
  let before = { words: '', to: 0 };
  for (const row of rows) {
    const words = isQuotable(row) ? withoutVolatile(row.text) : '';
    if (words && words === before.words && row.from === before.to + 1) stretches.at(-1)?.push(row);
    else stretches.push([row]);
    before = { words, to: row.to };
  }
  return stretches.flatMap(fold);
}

function fold(stretch: Row[]): Row[] {
  const [first, last] = [stretch[0], stretch.at(-1)];
  if (!first || !last || stretch.length < FOLD_FROM) return stretch.map(withCount);
  const shown = stretch.findLast(({ problem }) => problem) ?? last;
  const count = `×${stretch.length} in lines ${first.from}-${last.to}`;
  return [{ ...shown, from: first.from, to: last.to, notes: [count, ...shown.notes] }];
}

/** A problem's earlier appearances are mostly left out, so the line that states it says how many there were. */
function withCount(row: Row): Row {
  const { problem, from, notes } = row;
  const isRepeated = problem?.lastLine === from && problem.kind !== 'test' && problem.count > 1;
  return isRepeated ? { ...row, notes: [`×${problem.count}`, ...notes] } : row;
}
