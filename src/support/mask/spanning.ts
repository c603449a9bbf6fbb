// Secrets that only an earlier line gives away: the body of a private key, and a value below its name.

import { pattern } from '../pattern.ts';
import { maskNamedValues } from './named-values.ts';
import { kindOfName } from './names.ts';
import { isRandom, MASKED } from './values.ts';

const KEY_START = /-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----(?!.*-----END)/;
const KEY_BODY = /(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{4,}={0,2}(?=(?:\\n)?["',+ ]{0,4}$)/;
const MAX_KEY_LINES = 120;
const MAX_NAME_LINE_CHARS = 200;

/** Indentation, a diff's sign, and what Compose or a CI service puts before each line. */
const MARGIN = /^(?:[\w.-]{1,40} {1,20}\| |[\d-]{10}T[\d:.]{8,20}Z )?[\s+~>-]{0,60}/;
const VALUE_FIELD = pattern`(${MARGIN}["'<]?[A-Za-z]{0,12}[vV]alue["']?(?: {0,20}[:=] {0,20}|>)["']?)([^\s"'<][^"'<]*)`;
const NAME_FIELD = /(?:name|key)["']?(?: {0,20}[:=] {0,20}|>)["']?([\w./-]+)(?:["',]{0,2}|<\/\w+>)$/i;
const LONE_VALUE = pattern`(${MARGIN}(?:string\(\d+\) |<string>)?["']?)([^\s"'<>]{6,})(?=["']?[,;]?$|<\/string>$)`;
/** The line ends where a value would begin. */
const OPEN_END = /(?:[:=(]|=>|["'],|<\/key>|: [|>][+-]?|\\)$/;

/** What the lines so far mean for the next one. It is plain data, so that it can be saved and copied. */
export interface LinesAbove {
  keyLinesLeft: number;
  /** The latest line that was not blank. */
  lineAbove?: string;
  /** The one before it, as a field for the type can stand between a name and its value. */
  secondAbove?: string;
}

/** Takes each line in turn, and updates `above`. */
export function maskSpanning(line: string, above: LinesAbove): string {
  if (line === '') return line;
  const { lineAbove, secondAbove } = above;
  above.secondAbove = lineAbove;
  above.lineAbove = line.length > MAX_NAME_LINE_CHARS ? undefined : line;
  if (above.keyLinesLeft > 0) {
    above.keyLinesLeft = line.includes('-----END') ? 0 : above.keyLinesLeft - 1;
    // A message may name the first line of a key and go on in plain words, which stay.
    return line.replace(KEY_BODY, (body) =>
      body.length >= 20 || /[\d+/=]|[a-z][A-Z]/.test(body) ? MASKED : body,
    );
  }
  if (line.includes('-----BEGIN') && KEY_START.test(line)) above.keyLinesLeft = MAX_KEY_LINES;
  if (lineAbove === undefined) return line;
  if (line.includes('alue') && VALUE_FIELD.test(line)) {
    const nameLine = /\b(?:type|description)\b/i.test(lineAbove) ? secondAbove : undefined;
    const name = (lineAbove.match(NAME_FIELD) ?? nameLine?.match(NAME_FIELD))?.[1];
    return line.replace(VALUE_FIELD, (whole, lead, value) =>
      isValueOf(name, value) ? lead + MASKED : whole,
    );
  }
  if (!':=(>,|+-\\'.includes(lineAbove.charAt(lineAbove.length - 1)) || !OPEN_END.test(lineAbove))
    return line;
  return line.replace(LONE_VALUE, (whole, lead, value) =>
    isAnnounced(value, lineAbove) ? lead + MASKED : whole,
  );
}

/** The pair is judged as if it stood on one line. */
function isValueOf(name: string | undefined, value: string): boolean {
  const pair = `${name}=${value}`;
  return name !== undefined && maskNamedValues(pair) !== pair;
}

/** Below a prompt or a heading anything may follow, so only a YAML block is taken at its word. */
function isAnnounced(value: string, lineAbove: string): boolean {
  const blockName = lineAbove.match(/([\w.-]+): [|>][+-]?$/)?.[1];
  if (blockName) return isValueOf(blockName, value);
  if (/[([:]|\.[a-z]{1,4}$/.test(value) || !isRandom(value, 8, 0.5)) return false;
  if (/commit|hash|digest|\bids?\b/i.test(lineAbove)) return false;
  const words = lineAbove.replace(/<\/?key>/g, '').match(/[\w-]+/g) ?? [];
  return words.some((word, index) => /password|token/.test(kindOfName(word, words[index - 1]) ?? ''));
}
