// How likely a line is to tell why a run failed, judged without its neighbours: 0 to about 60.
import { QUIET_LOG } from '../parse/general-rules.ts';
import { PASSED, TROUBLE } from '../parse/shapes.ts';
import type { KeptLine } from '../types.ts';

const FAILURE = /(?<![\w/.-])(?:error|fail(?:s|ed|ures?|ing)?|fatal|panic)(?![\w/-]|\.\w)/i;
const WARNING = /\b(?:warn(?:ing)?|deprecat\w+)\b/i;

/** What a line's words alone say. */
export function weightOfWords(text: string): number {
  if (PASSED.test(text.trimStart())) return 0;
  if (!TROUBLE.test(text)) return 15;
  if (WARNING.test(text)) return 22;
  if (FAILURE.test(text)) return 50;
  return QUIET_LOG.test(text) ? 30 : 42;
}

/** A line counts for less the more lines are like it, and for little if a run that passed printed it too. */
export function weigh(words: number, { alike, inLastPass }: Pick<KeptLine, 'alike' | 'inLastPass'>): number {
  if (inLastPass) return words / 5;
  const own = inLastPass === false && words > 0 ? Math.max(words, 45) + 15 : words;
  return Math.max(0, own - 3 * Math.log2(alike));
}
