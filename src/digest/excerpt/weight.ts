// How likely a line is to tell why a run failed, judged without its neighbours: 0 to about 65.
import { pattern } from '../../support/pattern.ts';
import { QUIET_LOG } from '../parse/general-rules.ts';
import { PASSED, TROUBLE } from '../parse/shapes.ts';
import type { KeptLine } from '../types.ts';

/** The marks that test runners and assertions use, and that prose does not. */
const VERDICT = pattern`(?<![\w/.-])(?:FAIL(?:ED|URE)?|not ok|Assertion\w*)(?![\w/-]|:? +0\b)|[✖✗✘✕❌]
  |\b[Ee]xpect\w*\b.{1,200}\b(?:but|got|actual|received|found)\b`;
const FAILURE = /(?<![\w/.-])(?:errors?|fail(?:s|ed|ures?|ing)?|fatal|panic)(?![\w/-]|\.\w|\(|[:=] ?0\b)/i;
const WARNING = /\b(?:warn(?:ing)?|deprecat\w+)\b/i;
const WEIGHTS = { plain: 30, warning: 34, logged: 38, trouble: 46, failure: 54, verdict: 64 };

/** What a line's words alone say. */
export function weightOfWords(text: string): number {
  if (PASSED.test(text.trimStart())) return 0;
  const isVerdict = VERDICT.test(text);
  if (!isVerdict && !TROUBLE.test(text)) return WEIGHTS.plain;
  if (WARNING.test(text)) return WEIGHTS.warning;
  if (isVerdict) return WEIGHTS.verdict;
  if (QUIET_LOG.test(text)) return WEIGHTS.logged;
  return FAILURE.test(text) ? WEIGHTS.failure : WEIGHTS.trouble;
}

/** A line counts for less the more lines are like it, and for little if the last passing run printed it too. */
export function weigh(words: number, { alike, inLastPass }: Pick<KeptLine, 'alike' | 'inLastPass'>): number {
  if (inLastPass || words === 0) return words / 5;
  return words + (inLastPass === false ? 6 : 0) - 3 * Math.log2(alike);
}
