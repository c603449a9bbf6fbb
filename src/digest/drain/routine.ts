// Lines that only say that things went on: a passed test, or one more of a long series.

import type { Line } from '../../support/run.ts';
import { PASSED, TROUBLE } from '../parse/shapes.ts';
import { TOTALS } from '../parse/totals.ts';

/** This many lines of one outline make a series. */
const SERIES_FROM = 8;
const MAX_OUTLINED_CHARS = 300;

/** A line's indent and punctuation, with `a` for any stretch of words and numbers. */
function outlineOf(text: string): string {
  return text.slice(0, MAX_OUTLINED_CHARS).replace(/[\p{L}\p{N}_][\p{L}\p{N}_ ./-]*/gu, 'a');
}

export const isPassed = ({ text }: Pick<Line, 'text'>) => PASSED.test(text.trimStart());

/** Learns from a run's last lines what its series look like. */
export function createRoutineTest(tail: Pick<Line, 'text'>[]): (line: Pick<Line, 'text'>) => boolean {
  const counts = new Map<string, number>();
  for (const outline of tail.map(({ text }) => outlineOf(text)))
    counts.set(outline, (counts.get(outline) ?? 0) + 1);
  return ({ text }) => {
    const words = text.trim();
    if (!/[\p{L}\p{N}]/u.test(words) || isPassed({ text })) return true;
    const outline = outlineOf(text);
    // Plain words at the margin have no outline to go by.
    const isSeries = outline !== 'a' && (counts.get(outline) ?? 0) >= SERIES_FROM;
    return isSeries && !TROUBLE.test(words) && !TOTALS.test(words);
  };
}
