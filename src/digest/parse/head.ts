import { anyAtStart, groupBy } from '../text.ts';
import type { Problem } from '../types.ts';
import type { Entry } from './entry.ts';
import { GENERAL_RULES } from './general-rules.ts';
import { type Place, toPlace } from './places.ts';
import type { Rule } from './rule.ts';
import { TOOL_RULES } from './tool-rules.ts';

/** The first line of a problem, as its rule read it. */
export interface Head {
  rule: Rule;
  severity: Problem['severity'];
  message: string;
  place: Place | undefined;
  /** A position whose file stands in a heading. */
  position?: { line: number; column: number };
}

export const RULES = [...Object.values(TOOL_RULES), ...GENERAL_RULES];
const HINTED = groupBy(
  RULES.filter(({ hint }) => hint),
  ({ hint }) => hint?.source ?? '',
).map((rules) => ({
  hint: rules[0]?.hint,
  heads: anyAtStart(rules.map(({ head }) => head)),
}));
const ANY_HINT = new RegExp(HINTED.map(({ hint }) => hint?.source).join('|'));
const ANY_UNHINTED = anyAtStart(RULES.filter(({ hint }) => !hint).map(({ head }) => head));
const WARNING = /warn|wrn|notice|deprecat|^(?:[wcr⚠‼!]|40)$/i;

function matchesAnyRule(text: string): boolean {
  if (ANY_UNHINTED.test(text)) return true;
  return ANY_HINT.test(text) && HINTED.some(({ hint, heads }) => hint?.test(text) && heads.test(text));
}

export function readHead({ text, indent }: Entry): Head | undefined {
  if (!matchesAnyRule(text)) return undefined;
  for (const rule of RULES) {
    const match = rule.unindented && indent > 0 ? null : rule.head.exec(text);
    if (!match) continue;
    const { severity, message = text, line, column } = match.groups ?? {};
    const isWarning = severity ? WARNING.test(severity) : rule.severity === 'warning';
    const head: Head = {
      rule,
      severity: isWarning ? 'warning' : 'error',
      message,
      place: toPlace(match.groups),
    };
    if (rule.above === 'heading') head.position = { line: Number(line), column: Number(column) };
    return head;
  }
  return undefined;
}
