import { anyAtStart } from '../text.ts';
import type { Problem } from '../types.ts';
import { GENERAL_RULES } from './general-rules.ts';
import type { ParsedLine } from './line.ts';
import { type Place, toPlace } from './places.ts';
import type { Rule } from './rule.ts';
import { TOOL_RULES } from './tool-rules.ts';

/** The first line of a problem, as its rule read it. */
export interface Head {
  rule: Rule;
  severity: Problem['severity'];
  message: string;
  place?: Place;
}

export const RULES = [...Object.values(TOOL_RULES), ...GENERAL_RULES];
const HINTS = [...new Set(RULES.flatMap(({ hint }) => hint ?? []))];
const ANY_UNHINTED = anyAtStart(RULES.filter(({ hint }) => !hint).map(({ head }) => head));
const WARNING = /warn|wrn|notice|deprecat|^(?:[wcr⚠‼]|\(!\)|40)$/i;
/** A linter's code, such as W0613, whose letter stands for convention, refactoring or warning. */
const MILD_CODE = /^\(?[CRW]\d{3,4}\b/;

/** The rules worth trying, in order, for each set of quick tests that a line has passed. */
const shortlists: Rule[][] = [];

function rulesFor(text: string): Rule[] {
  let passed = ANY_UNHINTED.test(text) ? 1 : 0;
  // One by one they run faster than as one expression.
  for (let index = 0; index < HINTS.length; index++) if (HINTS[index]?.test(text)) passed |= 2 << index;
  shortlists[passed] ??= RULES.filter(({ hint }) => passed & (hint ? 2 << HINTS.indexOf(hint) : 1));
  return shortlists[passed] ?? [];
}

export function readHead({ text, indent }: ParsedLine): Head | undefined {
  for (const rule of rulesFor(text)) {
    const match = rule.unindented && indent > 0 ? null : rule.head.exec(text);
    if (!match) continue;
    const { severity, message = text } = match.groups ?? {};
    const isWarning = severity ? WARNING.test(severity) : MILD_CODE.test(message);
    return { rule, severity: isWarning ? 'warning' : 'error', message, place: toPlace(match.groups) };
  }
  return undefined;
}
