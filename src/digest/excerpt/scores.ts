// Gives each row a score. Rows are shown from the highest score down.
import { withoutVolatile } from '../text.ts';
import type { Problem } from '../types.ts';
import { doubtOf } from './ranking.ts';
import type { ExcerptRequest } from './request.ts';
import type { Row } from './rows.ts';
import { weigh, weightOfWords } from './weight.ts';

/** Rows from this score up are shown even where the cause is known for sure. */
export const ESSENTIAL = 60;

export function scoreRows(rows: Row[], ranked: Problem[], focus: ExcerptRequest['focus']): void {
  if (focus !== 'ending') {
    const seen = new Set(rows.filter(({ problem }) => problem).map(({ text }) => withoutVolatile(text)));
    for (const row of rows.toReversed()) {
      const words = withoutVolatile(row.text);
      row.score = seen.has(words) ? 0 : weigh(weightOfWords(row.text), row);
      seen.add(words);
    }
    scoreProblems(rows, ranked);
    spread(rows);
  }
  let distance = 0;
  for (const row of rows.toReversed()) {
    const tail =
      distance < 400 ? 70 - distance / 40 : (focus === 'latest' ? 59 : 55) - Math.log2(distance / 400) * 5;
    row.score = Math.max(row.score, tail);
    distance += row.text.length + 1;
  }
}

function scoreProblems(rows: Row[], ranked: Problem[]): void {
  const ranks = new Map(ranked.map((problem, rank) => [problem, rank]));
  for (const row of rows) {
    const { problem, role } = row;
    if (!problem || !role) continue;
    const base = { core: 100, reason: 90, detail: 80, library: 45 }[role];
    const score =
      base -
      doubtOf(problem) * 8 -
      (ranks.get(problem) ?? 0) / 100 -
      Math.abs(row.from - problem.lastLine) / 4;
    row.score = row.inLastPass && role === 'core' ? score / 3 : score;
  }
}

function spread(rows: Row[]): void {
  for (const [order, decay] of [
    [rows, 1.5],
    [rows.toReversed(), 3],
  ] as const) {
    let passedOn = 0;
    for (const row of order) {
      passedOn = Math.max(Math.min(row.score, 58), passedOn - decay);
      row.score = Math.max(row.score, passedOn);
    }
  }
}
