// JSON.parse rounds a 64-bit id, and JSON.stringify writes 1.0 as 1. Here a parsed value holds ordinary numbers, while
// the text of each one that would change is kept beside its object or array, and is written out again in its place.

/** Stands before a number's text while it travels as a string. No peer can know it, so no real string has it. */
const MARK = `number-${Math.random().toString(36).slice(2)}:`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');
/** Most messages have no such number, and this finds that out quickly. */
const MAY_CHANGE = /[:,[]\s*(?:-0\b|-?\d+(?:\d{15}|[eE]|\.(?:\d*(?:0\b|[eE])|\d{6})))|[:,[]\s*-?\d{10,}\./;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

const literals = new WeakMap<object, Map<string, string>>();
let hasLiterals = false;

export function parseExact(text: string): unknown {
  const marked = markNumbers(text);
  return marked === text ? JSON.parse(text) : JSON.parse(marked, revive);
}

export function stringifyExact(value: unknown): string {
  return hasLiterals ? unmarkNumbers(JSON.stringify(value, mark)) : JSON.stringify(value);
}

/** How `container[key]` was written, if it is a number that JavaScript would write otherwise. */
export function literalAt(container: object, key: string): string | undefined {
  return literals.get(container)?.get(key);
}

/** Lets a copy keep the exact numbers of the original, at every depth to which it was copied. */
export function withNumbersOf<T>(original: unknown, copy: T): T {
  if (!hasLiterals || original === copy || !(original instanceof Object && copy instanceof Object))
    return copy;
  const kept = literals.get(original);
  if (kept) literals.set(copy, kept);
  for (const [key, part] of Object.entries(copy)) withNumbersOf(Reflect.get(original, key), part);
  return copy;
}

// The SDK's HTTP transports parse and write JSON by themselves, so numbers pass through them as marked strings:
// markNumbers and fromMarked on the way in, toMarked and unmarkNumbers on the way out.

export function markNumbers(text: string): string {
  if (!MAY_CHANGE.test(text)) return text;
  const token = /"|-?\d[\d.eE+-]*/g;
  let [marked, copied] = ['', 0];
  for (let found = token.exec(text); found; found = token.exec(text)) {
    const [literal] = found;
    if (literal === '"') token.lastIndex = endOfString(text, found.index);
    else if (String(Number(literal)) !== literal && NUMBER.test(literal)) {
      marked += `${text.slice(copied, found.index)}"${MARK}${literal}"`;
      copied = token.lastIndex;
    }
  }
  return marked + text.slice(copied);
}

export function fromMarked<T>(value: T): T {
  const text = JSON.stringify(value);
  return text.includes(MARK) ? JSON.parse(text, revive) : value;
}

export function toMarked<T>(value: T): T {
  const text = hasLiterals ? JSON.stringify(value, mark) : '';
  return text.includes(MARK) ? JSON.parse(text) : value;
}

export function unmarkNumbers(text: string): string {
  return text.includes(MARK) ? text.replace(MARKED, '$1') : text;
}

/** A regular expression for a whole string would overflow its stack on megabytes of escapes. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

function revive(this: object, key: string, value: unknown): unknown {
  if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
  const literal = value.slice(MARK.length);
  literals.set(this, (literals.get(this) ?? new Map()).set(key, literal));
  hasLiterals = true;
  return Number(literal);
}

function mark(this: object, key: string, value: unknown): unknown {
  const literal = typeof value === 'number' ? literalAt(this, key) : undefined;
  return literal !== undefined && Number(literal) === value ? MARK + literal : value;
}
