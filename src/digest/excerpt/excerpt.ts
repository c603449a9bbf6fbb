import { plural, shorten } from '../../support/format.ts';
import { readHead } from '../parse/head.ts';
import { parseLine } from '../parse/line.ts';
import type { LineRange, Problem } from '../types.ts';
import { Budget, charsOf } from './budget.ts';
import { certaintyOf, suspectsAmong } from './certainty.ts';
import { describeProblem, doubtOf, mostTellingFirst } from './ranking.ts';
import type { ExcerptRequest } from './request.ts';
import { describeGap, foldRepeats, type Row, shortenRows, textOf, toRows } from './rows.ts';
import { LEAST_SCORE, scoreRows } from './scores.ts';

const MAX_LINE_CHARS = 400;
/** An answer opens with a list of its first errors if they would otherwise start this far down. */
const HEADLINES_FROM = { lines: 12, roomChars: 2_000 };
const MAX_HEADLINES = 3;
const MAX_HEADLINE_CHARS = 160;

/**
 * Quotes a window of a run's log within a room: whole if it fits, else the lines that score highest, in the log's
 * order and with each gap marked. The room is never exceeded.
 */
export function excerpt(request: ExcerptRequest): string[] {
  const { summary, focus, room, maxQuotedLines = Infinity } = request;
  const { rows: all, window } = toRows(request);
  const budget = new Budget(room);
  const ranked = mostTellingFirst(request.problems);
  const listed = focus === 'ending' ? [] : ranked.filter(({ severity }) => severity === 'error');
  const errors = focus === 'cause' ? suspectsAmong(listed, all) : listed;
  const headlines = room.chars >= HEADLINES_FROM.roomChars ? headlinesOf(errors) : [];
  const notes = summary.notes.filter(
    (note) => note.length < room.chars / 3 && room.lines > 5 && budget.take([note]),
  );

  const folded = foldRepeats(all);
  const entire = focus === 'cause' ? all : folded;
  const whole = render(entire, new Set(entire), window);
  const isComplete = all.every(({ blanks }) => blanks) && (all.at(-1)?.to ?? window.to) === window.to;
  if (isComplete && whole.length <= maxQuotedLines && budget.take(whole)) {
    const isLed = isFarDown(errors, all) && budget.take(headlines);
    return [...notes, ...(isLed ? headlines : []), ...whole];
  }

  const rows = shortenRows(folded, Math.max(MAX_LINE_CHARS, Math.floor(room.chars / 2 / folded.length)));
  for (const row of rows) {
    const count = row.problem?.lastLine === row.from && row.problem.kind !== 'test' ? row.problem.count : 1;
    if (count > 1 && row.from === row.to) row.notes = [`×${count}`, ...row.notes];
  }
  const warnings = ranked.filter(({ severity }) => severity === 'warning');
  scoreRows(rows, { suspects: errors, warnings, focus, roomChars: room.chars });
  const certainty =
    focus === 'cause' ? certaintyOf(errors, rows) : focus === 'latest' ? 'unknown' : 'certain';
  // Stopping early saves little of a window that nearly fits.
  const nearlyFits = isComplete && charsOf(whole) < 2 * room.chars;
  const least = LEAST_SCORE[certainty === 'likely' && nearlyFits ? 'unknown' : certainty];
  const wanted = rows.filter(({ score }) => score >= least).sort((a, b) => b.score - a.score);
  const closingOf = (shown: Set<Row>) => describeRest(request, window, shown);

  const spare = new Budget(budget.room);
  // No closing line is longer than the one for an excerpt that shows nothing, except by the name of a level.
  const hasFrame = spare.take([
    `${closingOf(new Set())}  `,
    describeGap({ from: window.to - 1, to: window.to }),
  ]);
  const choose = (reserved: string[]) => {
    const left = new Budget(spare.room);
    return hasFrame && left.take(reserved)
      ? chooseRows(rows, wanted, window, left, maxQuotedLines)
      : new Set<Row>();
  };
  let shown = choose([]);
  const isLed =
    room.lines > 20 &&
    isFarDown(
      errors,
      rows.filter((row) => shown.has(row)),
    );
  if (isLed) shown = choose(headlines);
  const [best] = wanted;
  if (best && !shown.has(best))
    return [...notes, ...squeeze(best, closingOf(new Set([best])), budget, maxQuotedLines)];
  const closing = closingOf(shown);
  const lines = [...(isLed ? headlines : []), ...render(rows, shown, window), ...(closing ? [closing] : [])];
  return budget.fits(lines) ? [...notes, ...lines] : notes;
}

function headlinesOf(errors: Problem[]): string[] {
  const [first] = errors;
  const peers = errors.filter((error) => first && doubtOf(error) === doubtOf(first)).slice(0, MAX_HEADLINES);
  return peers.map(
    (error) => `» ${shorten(describeProblem(error), MAX_HEADLINE_CHARS)}  (line ${error.lastLine})`,
  );
}

function isFarDown(errors: Problem[], shown: Row[]): boolean {
  const first = errors.slice(0, MAX_HEADLINES).map(({ lastLine }) => lastLine);
  return (shown[HEADLINES_FROM.lines]?.from ?? Infinity) <= Math.max(...first);
}

/** Takes the wanted rows in turn. Each is charged for the mark of a gap that it opens, and repaid for one that it closes. */
function chooseRows(
  rows: Row[],
  wanted: Row[],
  window: LineRange,
  budget: Budget,
  maxRows: number,
): Set<Row> {
  const mark = describeGap({ from: window.to - 1, to: window.to });
  const indexes = new Map(rows.map((row, index) => [row, index]));
  const shown = new Set<Row>();
  const isShown = (row: Row | undefined) => row !== undefined && shown.has(row);
  let isFull = false;
  const take = (row: Row) => {
    const index = indexes.get(row) ?? 0;
    const next = rows[index + 1];
    const above = index === 0 || isShown(rows[index - 1]) ? row.blanks : undefined;
    const below = next ? (shown.has(next) ? next.blanks : undefined) : row.to === window.to ? [] : undefined;
    if (shown.size >= maxRows || (isFull && !above && !below)) return;
    budget.giveBack([mark]);
    if (budget.take([...(above ?? [mark]), textOf(row), ...(below ?? [mark])])) shown.add(row);
    else isFull = budget.take([mark]);
  };
  for (const row of wanted) take(row);
  // A line between two that are shown often costs no more than the mark that would stand for it.
  for (const [index, row] of rows.entries()) {
    const isLone = !shown.has(row) && isShown(rows[index - 1]) && isShown(rows[index + 1]);
    if (isLone && charsOf([row.text]) <= 5 * mark.length) take(row);
  }
  return shown;
}

function render(rows: Row[], shown: Set<Row>, window: LineRange): string[] {
  const lines: string[] = [];
  let next = window.from;
  for (const row of rows) {
    if (!shown.has(row)) continue;
    if (row.blanks && row.from - row.blanks.length === next)
      for (const blank of row.blanks) lines.push(blank);
    else lines.push(describeGap({ from: next, to: row.from - 1 }));
    lines.push(textOf(row));
    next = row.to + 1;
  }
  if (next <= window.to) lines.push(describeGap({ from: next, to: window.to }));
  return lines;
}

/** For a room too small for marks: the best line, cut if need be, and then a count of the rest. */
function squeeze(best: Row, closing: string, budget: Budget, maxQuotedLines: number): string[] {
  const text = best.role === 'core' && best.problem ? describeProblem(best.problem) : best.text;
  const start = maxQuotedLines > 0 ? budget.takeStart(text) : undefined;
  const rest = [closing, closing.replace(/\. See .*/, '.')].find((line) => line && budget.take([line]));
  return [start, rest].filter((line) => line !== undefined);
}

/** Counts what is not shown, and names the call that shows it. Empty if all is shown. */
function describeRest(request: ExcerptRequest, window: LineRange, shown: Set<Row>): string {
  const { problems, unlisted, focus, describeSearch } = request;
  const rows = [...shown];
  const told = new Set(rows.filter(({ role }) => role === 'core').map(({ problem }) => problem));
  const untold = problems.filter((problem) => !told.has(problem));
  const listedErrors = untold.filter(({ severity }) => severity === 'error').length;
  // An error that the summary had no room for can still be among the last lines.
  const unlistedErrors = unlisted?.errors
    ? Math.max(0, unlisted.errors - rows.filter(isUnlistedError).length)
    : 0;
  const errors = listedErrors + unlistedErrors;
  const warnings = untold.length - listedErrors + (unlisted?.warnings ?? 0);
  const ends = new Set([window.from - 1, ...rows.map(({ to }) => to)]);
  const blanksOf = ({ from, blanks = [] }: Row) => (ends.has(from - blanks.length - 1) ? blanks.length : 0);
  const lines = rows.reduce(
    (left, row) => left - (row.to - row.from + 1) - blanksOf(row),
    window.to - window.from + 1,
  );
  if (lines <= 0) return '';
  const counts = [
    errors > 0 && plural(errors, focus === 'ending' ? 'logged error' : 'error'),
    warnings > 0 && plural(warnings, 'warning'),
    plural(lines, 'line'),
  ];
  const level = errors > 0 ? 'error' : warnings > 0 ? 'warning' : undefined;
  const search = describeSearch({ fromLine: request.from > 1 ? request.from : undefined, level });
  return `Left out: ${counts.filter(Boolean).join(', ')}. See ${search}`;
}

function isUnlistedError({ problem, text, from }: Row): boolean {
  const head = problem ? undefined : readHead(parseLine({ number: from, text, stream: 'stdout', time: 0 }));
  return head?.severity === 'error' && head.rule.kind !== 'echo';
}
