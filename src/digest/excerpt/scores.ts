// Gives each row a score. Rows are shown from the highest score down, until the room is spent or the score is too low.
import { PASSED, PROGRESS } from '../parse/shapes.ts';
import { TOTALS } from '../parse/totals.ts';
import { groupBy, sortOf, tally, withoutNumbers } from '../text.ts';
import type { Problem } from '../types.ts';
import type { ExcerptRequest } from './request.ts';
import type { Row } from './rows.ts';
import { weigh, weightOfWords } from './weight.ts';

/** The least score worth showing, by how much is known of what went wrong. */
export const LEAST_SCORE = { certain: 56, likely: 32, unknown: -Infinity };

const ROLE_SCORES = { core: 100, reason: 88, detail: 78, library: 0 };
/** A line that the last pass did not print, while such lines are few. */
const NEW_LINE_SCORE = 62;
const LIBRARY_SCORE = 48;
const NOISE_SCORE = 45;
/** Where no error was recognised, a warning may be what failed the run. */
const WARNING_SCORE = 50;
/** A range grows from a row by one point less for so many characters, from this score at most, and over so many lines at once. */
const GROWTH = { start: 65, charsAfter: 70, charsBefore: 45, lines: 4 };
const TAIL = { lastChars: 200, lastScore: 85, totals: 95, start: 61, chars: 310 };
/** How many times its length a row counts for when a range grows across it. */
const DRAG = { routine: 12, series: 8, library: 3, rare: 0.7 };
const SERIES_FROM = 12;
const WARNINGS_SHOWN = 5;

interface Scoring {
  /** The problems that may be the cause, most telling first. The others are noise. */
  suspects: Problem[];
  warnings: Problem[];
  focus: ExcerptRequest['focus'];
  roomChars: number;
}

export function scoreRows(rows: Row[], scoring: Scoring): void {
  const { suspects, focus } = scoring;
  const lengths = rows.map((row) => (row.text.length + 1) * dragOf(row, suspects.length > 0));
  if (focus !== 'ending') {
    scoreLines(rows, scoring);
    scoreProblems(rows, scoring);
    scoreWarnings(rows, scoring);
    grow(rows, lengths, GROWTH.charsAfter);
    grow(rows.toReversed(), lengths.toReversed(), GROWTH.charsBefore);
  }
  let chars = 0;
  let distance = 0;
  for (const [index, row] of [...rows.entries()].reverse()) {
    const last = TOTALS.test(row.text.trimStart()) ? TAIL.totals : TAIL.lastScore;
    const tail = chars < TAIL.lastChars ? last - chars / 100 : TAIL.start - distance / TAIL.chars;
    row.score = Math.max(row.score, tail);
    if (row.role === 'library' && focus !== 'ending') row.score = Math.min(row.score, LIBRARY_SCORE);
    if (chars >= TAIL.lastChars) distance += focus === 'latest' ? row.text.length + 1 : (lengths[index] ?? 0);
    chars += row.text.length + 1;
  }
}

function dragOf({ text, alike, inLastPass, role, problem }: Row, hasSuspects: boolean): number {
  if (role === 'library') return DRAG.library;
  if (problem?.severity === 'error') return 1;
  const words = text.trimStart();
  if (inLastPass || PASSED.test(words) || (hasSuspects && (problem || PROGRESS.test(words))))
    return DRAG.routine;
  // Where no error was recognised, a series may be an unknown tool's list of findings.
  if (alike >= SERIES_FROM) return hasSuspects ? DRAG.series : 1 + 2 * Math.log10(alike / SERIES_FROM);
  return alike <= 2 ? DRAG.rare : 1;
}

/** Scores each line by its own words. Of lines that differ only in numbers, a problem's or else the last one counts most. */
function scoreLines(rows: Row[], { roomChars, focus, suspects }: Scoring): void {
  const seen = new Map(rows.flatMap(({ problem, text }) => (problem ? [[withoutNumbers(text), 1]] : [])));
  const newChars = rows.reduce((sum, row) => sum + (row.inLastPass === false ? row.text.length : 0), 0);
  for (const row of rows.toReversed()) {
    const isOfSeries = suspects.length > 0 && row.alike >= SERIES_FROM && row.inLastPass !== false;
    const times = tally(seen, withoutNumbers(row.text)) + (isOfSeries ? 2 : 0);
    row.score = weigh(weightOfWords(row.text), row) - 13 * Math.log2(times);
    if (row.score > 10 && times === 1 && row.inLastPass === false && newChars < roomChars)
      row.score = Math.max(row.score, NEW_LINE_SCORE);
    // A running program's newest lines are what is asked for, unless older ones speak of a failure.
    if (focus !== 'cause' && row.score < 50) row.score = 0;
  }
}

/** Every error's message and place come before any detail, except where many errors only repeat one another. */
function scoreProblems(rows: Row[], { suspects }: Scoring): void {
  for (const row of rows)
    if (row.role === 'core' && row.problem?.severity === 'error') row.score = weigh(NOISE_SCORE, row);
  const seen = new Map<string, number>();
  const repeats = (key: string) => Math.log2(tally(seen, key));
  for (const [rank, problem] of suspects.entries()) {
    const { message, file, line, kind } = problem;
    const logged = kind === 'runtime' ? 7 * repeats(kind) : 0;
    const penalty =
      rank / 1_000 + 3 * repeats(sortOf(message)) + 3 * repeats(`${file}:${line} ${message}`) + logged;
    const own = rows.filter((row) => row.problem === problem);
    const anchors = own.flatMap(({ role }, index) => (role === 'core' || role === 'reason' ? [index] : []));
    for (const [index, row] of own.entries()) {
      const distance = Math.min(...anchors.map((anchor) => Math.abs(anchor - index)));
      row.score = ROLE_SCORES[row.role ?? 'detail'] - penalty - distance;
    }
  }
}

/** One warning of each of the first few sorts. Beside an error, a failed run's warnings are only counted. */
function scoreWarnings(rows: Row[], { warnings, suspects, focus }: Scoring): void {
  if (focus === 'cause' && suspects.length > 0) return;
  const examples = groupBy(warnings, ({ message }) => sortOf(message)).map(([first]) => first);
  const shown = new Set(examples.slice(0, WARNINGS_SHOWN));
  for (const row of rows) {
    if (row.role !== 'core' || row.inLastPass || !shown.has(row.problem)) continue;
    row.score = Math.max(row.score, focus === 'cause' ? WARNING_SCORE : LEAST_SCORE.certain);
  }
}

/** Passes each row's score on to the rows that follow it in this order, less for each character in between. */
function grow(rows: Row[], lengths: number[], charsPerPoint: number): void {
  let passedOn = -Infinity;
  let before: Row | undefined;
  for (const [index, row] of rows.entries()) {
    const isAdjacent = before && Math.max(row.from - before.to, before.from - row.to) <= GROWTH.lines;
    passedOn = isAdjacent ? passedOn - (lengths[index] ?? 0) / charsPerPoint : -Infinity;
    const own = row.score;
    row.score = Math.max(own, passedOn);
    passedOn = Math.max(passedOn, Math.min(own, GROWTH.start));
    before = row;
  }
}
