import { Budget, charsOf } from '../../support/budget.ts';
import { plural, shorten } from '../../support/format.ts';
import { abridge, groupBy } from '../text.ts';
import type { LineRange, Problem } from '../types.ts';
import { isError } from '../types.ts';
import { certaintyOf, describeProblem, doubtOf, mostTellingFirst, suspectsAmong } from './ranking.ts';
import { type Rendering, render } from './render.ts';
import type { ExcerptRequest } from './request.ts';
import { foldRepeats, isQuotable, type Row, toRows } from './rows.ts';
import { LEAST_SCORE, scoreRows } from './scores.ts';

const MAX_LINE_CHARS = 400;
/** An answer opens with its first errors if they would otherwise stand this far down, and its room is this large. */
const HEADLINES = { fromRow: 12, roomChars: 2_000, roomLines: 20, count: 3, chars: 160 };
const MAX_POINTED_OUT = 3;

/**
 * Quotes a window of a run's log within a room: whole if it fits, else the lines that score highest, in the log's
 * order and with each gap marked. The room is never exceeded.
 */
export function excerpt(request: ExcerptRequest): string[] {
  const { summary, focus, room, maxQuotedLines = Infinity } = request;
  const budget = new Budget(room);
  const notes = summary.notes.filter(
    (note) => note.length < room.chars / 3 && room.lines > 5 && budget.take([note]),
  );
  const rows = toRows(request);
  const window = { from: Math.min(request.from, rows[0]?.from ?? Infinity), to: summary.lineCount };
  const ranked = mostTellingFirst(request.problems);
  const errors = focus === 'ending' ? [] : ranked.filter(isError);
  const suspects = focus === 'cause' ? suspectsAmong(errors, rows.filter(isQuotable)) : errors;
  const fits = ({ quoted }: Rendering, answer: string[]) =>
    quoted.length <= maxQuotedLines && budget.fits(answer);

  const folded = foldRepeats(rows);
  const whole =
    focus === 'cause' ? render(rows, window, isQuotable, Infinity) : render(folded, window, isQuotable);
  if (whole.leftOut === 0 && fits(whole, whole.lines)) {
    const headed = [...headlinesOf(suspects, whole.quoted, request), ...whole.lines];
    return [...notes, ...(budget.fits(headed) ? headed : whole.lines)];
  }

  const candidates = folded.filter(isQuotable);
  const maxChars = Math.max(MAX_LINE_CHARS, Math.floor(room.chars / 2 / candidates.length));
  for (const row of candidates) row.text = abridge(row.text, row.role === 'core' ? maxChars * 1.5 : maxChars);
  const warnings = ranked.filter((problem) => !isError(problem));
  scoreRows(candidates, { suspects, warnings, focus, roomChars: room.chars });
  if (focus === 'cause' && suspects.length === 0) pointOutNewLines(candidates);
  const nearlyFits = whole.leftOut === 0 && charsOf(whole.lines) < 3 * room.chars;
  // Whoever asks for a number of lines gets them.
  const isSpent = focus === 'latest' || room.lines < Infinity;
  const certainty = focus === 'cause' ? certaintyOf(suspects, candidates, nearlyFits) : 'certain';
  const least = LEAST_SCORE[isSpent ? 'unknown' : certainty];
  const wanted = candidates.filter(({ score }) => score >= least).sort((a, b) => b.score - a.score);

  const answer = mostThatFit(wanted, (chosen) => {
    const part = render(folded, window, (row) => chosen.has(row));
    const rest = describeRest(request, part.quoted, part.leftOut);
    const lines = [...headlinesOf(suspects, part.quoted, request), ...part.lines, ...rest];
    return fits(part, lines) ? lines : undefined;
  });
  return [...notes, ...(answer ?? withoutMarks(request, wanted[0], window, budget))];
}

/** Where there is no room for marks: the best line, cut if need be, and then a count of the rest. */
function withoutMarks(request: ExcerptRequest, best: Row | undefined, window: LineRange, budget: Budget) {
  const text = best?.role === 'core' && best.problem ? describeProblem(best.problem) : best?.text;
  const start = text && request.maxQuotedLines !== 0 ? budget.takeStart(text) : undefined;
  const size = window.to - window.from + 1;
  const [closing = ''] = describeRest(request, start && best ? [best] : [], start ? size - 1 : size);
  const rest = [closing, closing.replace(/\. See .*/, '.')].find((line) => line && budget.take([line]));
  return [start, rest].filter((line) => line !== undefined);
}

/** The answer made of the most rows from the start of a list. `answerOf` gives none if they do not fit. */
function mostThatFit<T>(rows: Row[], answerOf: (chosen: Set<Row>) => T | undefined): T | undefined {
  let best: T | undefined;
  for (let least = 1, most = rows.length; least <= most; ) {
    const count = Math.ceil((least + most) / 2);
    const answer = answerOf(new Set(rows.slice(0, count)));
    if (answer) [best, least] = [answer, count + 1];
    else most = count - 1;
  }
  return best;
}

/** The first errors that differ, if they would otherwise stand far down. */
function headlinesOf(suspects: Problem[], shown: Row[], { room }: ExcerptRequest): string[] {
  const [first] = suspects;
  if (!first || room.chars < HEADLINES.roomChars || room.lines < HEADLINES.roomLines) return [];
  const likeliest = suspects.filter((error) => doubtOf(error) === doubtOf(first));
  const unlike = groupBy(likeliest, describeProblem).slice(0, HEADLINES.count);
  const leading = unlike.flatMap((same) => same.slice(0, 1));
  const farDown = shown.filter(isQuotable)[HEADLINES.fromRow]?.from ?? Infinity;
  if (leading.every(({ lastLine }) => lastLine < farDown)) return [];
  return leading.map(
    (error) => `» ${shorten(describeProblem(error), HEADLINES.chars)}  (line ${error.lastLine})`,
  );
}

/** Nothing else would tell the reader why a line in harmless words was picked. */
function pointOutNewLines(rows: Row[]): void {
  const fresh = rows.filter(({ inLastPass }) => inLastPass === false);
  if (fresh.length <= MAX_POINTED_OUT)
    for (const row of fresh) row.notes = [...row.notes, 'not in the last passing run'];
}

/** Counts what is not shown, and names the call that shows it. Empty if all is shown. */
function describeRest(request: ExcerptRequest, shown: Row[], lines: number): string[] {
  if (lines <= 0) return [];
  const { problems, unlisted = { errors: 0, warnings: 0 }, focus, describeSearch } = request;
  const told = new Set(shown.filter(({ role }) => role === 'core').map(({ problem }) => problem));
  const untold = problems.filter((problem) => !told.has(problem));
  const listedErrors = untold.filter(isError).length;
  const errors = listedErrors + unlisted.errors;
  const warnings = untold.length - listedErrors + unlisted.warnings;
  const counts = [
    // An error that the summary had no room for can still be among the lines shown.
    errors > 0 &&
      (unlisted.errors > 0 ? 'up to ' : '') + plural(errors, focus === 'ending' ? 'logged error' : 'error'),
    warnings > 0 && plural(warnings, 'warning'),
    plural(lines, 'line'),
  ];
  const level = errors > 0 ? 'error' : warnings > 0 && focus !== 'cause' ? 'warning' : undefined;
  const search = describeSearch({ fromLine: request.from > 1 ? request.from : undefined, level });
  return [`Left out: ${counts.filter(Boolean).join(', ')}. See ${search}`];
}
