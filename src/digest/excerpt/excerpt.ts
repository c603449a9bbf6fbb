import { plural, shorten } from '../../support/format.ts';
import { readHead } from '../parse/head.ts';
import { parseLine } from '../parse/line.ts';
import { groupBy } from '../text.ts';
import type { Problem } from '../types.ts';
import { Budget, charsOf } from './budget.ts';
import { certaintyOf, describeProblem, doubtOf, mostTellingFirst, suspectsAmong } from './ranking.ts';
import type { ExcerptRequest } from './request.ts';
import { foldRepeats, type Row, shortenRows, toRows } from './rows.ts';
import { LEAST_SCORE, scoreRows } from './scores.ts';
import { chooseRows, render } from './selection.ts';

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
  const { rows, window } = toRows(request);
  const ranked = mostTellingFirst(request.problems);
  const errors = focus === 'ending' ? [] : ranked.filter(({ severity }) => severity === 'error');
  const suspects = focus === 'cause' ? suspectsAmong(errors, rows) : errors;

  const folded = foldRepeats(rows);
  const whole = render(focus === 'cause' ? rows : folded, window);
  if (whole.leftOut === 0 && whole.lines.length <= maxQuotedLines && budget.take(whole.lines)) {
    const headlines = headlinesOf(suspects, rows, request);
    return [...notes, ...(budget.take(headlines) ? headlines : []), ...whole.lines];
  }

  const short = shortenRows(folded, Math.max(MAX_LINE_CHARS, Math.floor(room.chars / 2 / folded.length)));
  const warnings = ranked.filter(({ severity }) => severity === 'warning');
  scoreRows(short, { suspects, warnings, focus, roomChars: room.chars });
  if (focus === 'cause' && suspects.length === 0) pointOutNewLines(short);
  const nearlyFits = whole.leftOut === 0 && charsOf(whole.lines) < 3 * room.chars;
  const certainty = { latest: 'unknown', problems: 'certain', ending: 'certain' } as const;
  const least = LEAST_SCORE[focus === 'cause' ? certaintyOf(suspects, short, nearlyFits) : certainty[focus]];
  const wanted = short.filter(({ score }) => score >= least).sort((a, b) => b.score - a.score);
  const answerOf = (shown: Row[]) => {
    const { lines, leftOut } = render(shown, window);
    return [...headlinesOf(suspects, shown, request), ...lines, ...describeRest(request, shown, leftOut)];
  };
  const shown = chooseRows(
    short,
    wanted,
    (rows) => rows.length <= maxQuotedLines && budget.fits(answerOf(rows)),
  );
  const [best] = wanted;
  if (shown.length > 0 || !best) return [...notes, ...(budget.fits(answerOf(shown)) ? answerOf(shown) : [])];

  // There is no room for marks: the best line, cut if need be, and then a count of the rest.
  const text = best.role === 'core' && best.problem ? describeProblem(best.problem) : best.text;
  const start = (maxQuotedLines > 0 && budget.takeStart(text)) || undefined;
  const size = window.to - window.from + 1;
  const [closing = ''] = start ? describeRest(request, [best], size - 1) : describeRest(request, [], size);
  const rest = [closing, closing.replace(/\. See .*/, '.')].find((line) => line && budget.take([line]));
  return [...notes, start, rest].filter((line) => line !== undefined);
}

/** The first errors that differ, if they would otherwise stand far down. */
function headlinesOf(suspects: Problem[], shown: Row[], { room }: ExcerptRequest): string[] {
  const [first] = suspects;
  if (!first || room.chars < HEADLINES.roomChars || room.lines < HEADLINES.roomLines) return [];
  const likeliest = suspects.filter((error) => doubtOf(error) === doubtOf(first));
  const leading = groupBy(likeliest, describeProblem)
    .flatMap((same) => same.slice(0, 1))
    .slice(0, HEADLINES.count);
  const farDown = shown[HEADLINES.fromRow]?.from ?? Infinity;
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
  const listedErrors = untold.filter(({ severity }) => severity === 'error').length;
  // An error that the summary had no room for can still be among the last lines.
  const unlistedErrors =
    unlisted.errors && Math.max(0, unlisted.errors - shown.filter(isUnlistedError).length);
  const errors = listedErrors + unlistedErrors;
  const warnings = untold.length - listedErrors + unlisted.warnings;
  const counts = [
    errors > 0 && plural(errors, focus === 'ending' ? 'logged error' : 'error'),
    warnings > 0 && plural(warnings, 'warning'),
    plural(lines, 'line'),
  ];
  const level = errors > 0 ? 'error' : warnings > 0 && focus !== 'cause' ? 'warning' : undefined;
  const search = describeSearch({ fromLine: request.from > 1 ? request.from : undefined, level });
  return [`Left out: ${counts.filter(Boolean).join(', ')}. See ${search}`];
}

function isUnlistedError({ problem, text, from }: Row): boolean {
  const head = problem ? undefined : readHead(parseLine({ number: from, text, stream: 'stdout', time: 0 }));
  return head?.severity === 'error' && head.rule.kind !== 'echo';
}
