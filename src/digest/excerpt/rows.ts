// The window of a log as rows, which an excerpt shows or leaves out.
import { abridge, withoutVolatile } from '../text.ts';
import type { KeptLine, LineRange, Problem, QuotedLine } from '../types.ts';
import type { ExcerptRequest } from './request.ts';

const FOLD_FROM = 3;
const MAX_BLANK_LINES = 3;

/** One line of the log, a stretch of repeats, or the mark for lines that the caller left out. */
export interface Row extends LineRange, Pick<KeptLine, 'alike' | 'inLastPass'> {
  text: string;
  /** What the excerpt adds after the text. */
  notes: string[];
  /** The blank lines between it and the row before. Absent if other lines are missing there. */
  blanks?: string[];
  isMark?: boolean;
  problem?: Problem;
  role?: QuotedLine['role'];
  score: number;
}

export function describeGap({ from, to }: LineRange, reason?: string): string {
  return `… ${from === to ? `line ${from}` : `lines ${from}-${to}`}${reason ? `: ${reason}` : ''}`;
}

export function textOf({ text, notes }: Row): string {
  return notes.length > 0 ? `${text}  (${notes.join(', ')})` : text;
}

/** The rows in the log's order, and the lines that they and their gaps account for. Blank lines at the edges are in neither. */
export function toRows(request: ExcerptRequest): { rows: Row[]; window: LineRange } {
  const { summary, from, problems, leaveOut = [] } = request;
  const known = new Map<number, Row>();
  const toRow = ({
    number,
    text,
    alike = 1,
    inLastPass,
  }: (QuotedLine & Partial<KeptLine>) | KeptLine): Row => {
    return { from: number, to: number, text, alike, inLastPass, notes: [], score: 0 };
  };
  const before = problems.filter(({ lastLine }) => lastLine < from).flatMap(({ ranges }) => ranges.slice(-1));
  const isWanted = ({ number, text }: KeptLine) =>
    number >= from || (text === '' && before.some((range) => number > range.from && number < range.to));
  for (const line of [...summary.earlier, ...summary.tail])
    if (isWanted(line)) known.set(line.number, toRow(line));
  for (const problem of problems) {
    for (const line of problem.quote) {
      const row = known.get(line.number) ?? toRow(line);
      if (!row.problem) known.set(line.number, Object.assign(row, { problem, role: line.role }));
    }
    const note = request.noteOn?.(problem);
    if (note) known.get(problem.lastLine)?.notes.push(note);
  }

  const rows: Row[] = [];
  const ordered = [...known.values()].sort((a, b) => a.from - b.from);
  const ranges = leaveOut.toSorted((a, b) => b.from - a.from);
  const window = { from: Math.min(from, ordered[0]?.from ?? from), to: summary.lineCount };
  let next = window.from;
  let blanks: string[] | undefined = [];
  for (const row of ordered) {
    if (row.from > next) blanks = undefined;
    next = row.to + 1;
    if (row.text === '') {
      if (rows.length === 0 && blanks) window.from = next;
      else blanks?.push('');
      continue;
    }
    while ((ranges.at(-1)?.to ?? Infinity) < row.from) ranges.pop();
    const range = ranges.at(-1);
    if (range && range.from <= row.from && !row.problem) {
      const last = rows.at(-1);
      const goesOn = last?.isMark && blanks && last.text.endsWith(`: ${range.reason}`);
      if (goesOn) rows.pop();
      const marked = { from: goesOn ? last.from : row.from, to: row.to };
      const text = describeGap(marked, range.reason);
      rows.push({ ...row, ...marked, text, isMark: true, blanks: goesOn ? last.blanks : blanks });
    } else rows.push(Object.assign(row, { blanks }));
    blanks = [];
  }
  if (blanks && next > window.to) window.to -= blanks.length;
  return { rows, window };
}

/** Folds rows in a row that differ in nothing but times, durations and ids. */
export function foldRepeats(rows: Row[]): Row[] {
  const stretches: Row[][] = [];
  let before: string | undefined;
  for (const row of rows) {
    const words = withoutVolatile(row.text);
    if (words === before && row.blanks?.length === 0) stretches.at(-1)?.push(row);
    else stretches.push([row]);
    before = words;
  }
  return stretches.flatMap(fold).flatMap(markBlanks);
}

/** Cuts long lines, for a window that does not fit whole. */
export function shortenRows(rows: Row[], maxLineChars: number): Row[] {
  return rows.map((row) => ({
    ...row,
    notes: [...repeatsOf(row), ...row.notes],
    text: abridge(row.text, row.role === 'core' ? maxLineChars * 1.5 : maxLineChars),
  }));
}

/** A problem's earlier appearances are mostly left out, so the line that states it says how many there were. */
function repeatsOf({ problem, from, to }: Row): string[] {
  const isStating = problem?.lastLine === from && from === to && problem.kind !== 'test';
  return isStating && problem.count > 1 ? [`×${problem.count}`] : [];
}

function markBlanks(row: Row): Row[] {
  if (!row.blanks || row.blanks.length <= MAX_BLANK_LINES) return [row];
  const range = { from: row.from - row.blanks.length, to: row.from - 1 };
  const mark = { ...range, text: describeGap(range, 'empty'), isMark: true, alike: 1, notes: [], score: 0 };
  return [mark, row].map((each) => ({ ...each, blanks: [] }));
}

function fold(stretch: Row[]): Row[] {
  const [first] = stretch;
  const last = stretch.at(-1);
  if (!first || !last || stretch.length < FOLD_FROM) return stretch;
  const shown = stretch.findLast(({ problem }) => problem) ?? last;
  const count = `×${stretch.length} in lines ${first.from}-${last.to}`;
  return [{ ...shown, from: first.from, to: last.to, blanks: first.blanks, notes: [count, ...shown.notes] }];
}
