import { pattern } from '../support/pattern.ts';

/** Matches where any of the expressions matches at the start of the text, without capturing. */
export function anyAtStart(expressions: readonly RegExp[]): RegExp {
  const sources = expressions.map(({ source }) => source.replace(/^\^/, '').replace(/\(\?<\w+>/g, '(?:'));
  return new RegExp(`^(?:${sources.join('|')})`);
}

/** A short, stable name for a text (FNV-1a, twice over). */
export function fingerprint(text: string): string {
  let low = 0x811c9dc5;
  let high = text.length;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = (Math.imul(high, 31) + (low >>> 16)) | 0;
  }
  // Small integers print many times faster than one large number.
  return (high & 0x7fff).toString(32) + (low >>> 2).toString(32);
}

/** Cuts from the middle, as a long message often ends in its cause or its place. */
export function abridge(text: string, maxChars: number): string {
  if (text.length <= maxChars) return text;
  const note = maxChars < 80 ? '…' : ` … [${text.length - maxChars + 30} characters cut] … `;
  const room = Math.max(0, maxChars - note.length);
  const end = Math.floor(room / 4);
  const start = text.slice(0, room - end).replace(/[\ud800-\udbff]$/, '');
  return start + note + text.slice(text.length - end).replace(/^[\udc00-\udfff]/, '');
}

const TIME = pattern`\d{4}[-/]\d\d[-/]\d\d(?:T[\d:.,]+)?|\d\d?[-/][A-Z][a-z]{2}[-/]\d{4}[\d:]*|(?<![.:])\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?`;
const DURATION = /\d+(?:\.\d+)? ?(?:[nµum]?s|secs?|seconds?|min)\b/;
const LONG_ID =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|0x[\da-f]{6,}|(?=[\da-f]{7})(?=[a-f]*\d)(?=\d*[a-f])[\da-f]+\b|\d{10,}\b/;
const NAMED_ID =
  /(?:[a-z]{0,9}(?:_id|Id)|p?id|P?ID|job|req(?:uest)?|worker|thread|attempt|node)["']?[ =:#-]{1,3}["']?[a-z]*\d[\w-]*/;
const BRACKETED_ID = /\[(?:\d+|(?=\w{0,40}[a-z][A-Z])(?=[A-Za-z]{0,40}\d|\w*[A-Z]{2})\w{12,40})\]/;
const VOLATILE = new RegExp(
  pattern`\b(?:(?=\d)(?:${TIME}|${DURATION})|${LONG_ID}|${NAMED_ID})|${BRACKETED_ID}|\?(?:[tv]|_rsc)=\w+`,
  'g',
);

/** The text without its times, durations and ids. A port, a value or a name stays. */
export function withoutVolatile(text: string): string {
  return text.replace(VOLATILE, '#');
}

export const indentOf = (text: string) => text.length - text.trimStart().length;

/** A word with a digit in it, unless it is a code such as `TS2322`. */
const NUMBERED = /\b(?![A-Z]{1,6}\d{3,5}\b)[A-Za-z_]*\d[\w.-]*/g;
const QUOTED = /(?<![A-Za-z])(?:'[^']{0,200}'|"[^"]{0,200}"|`[^`']{0,200}[`']|‘[^’]{0,200}’)| {2,}/g;

export function withoutNumbers(text: string): string {
  return text.replace(NUMBERED, '#');
}

/** What the messages of one rule have in common: their words, without names and numbers. */
export function sortOf(message: string): string {
  return withoutNumbers(message.replace(QUOTED, ' '));
}

/** How often the key has come, this time included. Counting starts over when there are too many keys. */
export function tally<Key>(counts: Map<Key, number>, key: Key): number {
  const total = (counts.get(key) ?? 0) + 1;
  if (total === 1 && counts.size >= 20_000) counts.clear();
  counts.set(key, total);
  return total;
}

/** In order of first appearance. */
export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
