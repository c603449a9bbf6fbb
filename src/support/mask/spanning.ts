// Secrets that only an earlier line gives away: the body of a private key, and a value below its name or heading.

import { pattern } from '../pattern.ts';
import { looksChosen } from './chosen-words.ts';
import { maskNamedValues } from './named-values.ts';
import { TALK_OF_SECRETS } from './surroundings.ts';
import { isDescription, isEncodedLine, isRandom, MARGIN, MASKED, PUBLIC_DATA } from './values.ts';

const KEY_START =
  /-----BEGIN (?:[A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?|OpenVPN Static key V1|[A-Z ]{1,20} SEED)-----(?!.*-----END)/;
const KEY_BODY = /(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{4,}={0,2}(?=(?:\\n)?["',+ ]{0,4}$)/;
const MAX_KEY_LINES = 120;
const MAX_NAME_LINE_CHARS = 200;

const VALUE_FIELD = pattern`(${MARGIN}["'<]?(?:New |[A-Za-z]{0,12})[vV]alue["']?(?: {0,20}[:=] {0,20}|>)["']?)([^\s"'<][^"'<]*)`;
const NAME_FIELD =
  /(?:name|key|property)["']?(?: {0,20}[:=] {0,20}|>)["']?([\w./-]+)(?:["',]{0,2}|<\/\w+>)$/i;
const LONE_VALUE = pattern`(${MARGIN}(?:string\(\d+\) |<string>|=>? |\d\) )?["']?)([^\s"'<>]{6,})(?=["']?[,;]?$|<\/string>$)`;
const HEADINGS = /^[\w ]*\|[\w |]*$/;
const TABLE_RULE = /^[ +|]{0,20}[-=]{2}[-=+| ]*$/;
/** The line ends where a value would begin. */
const OPEN_END = /(?:[:=([]|=>|["'],|<\/key>|: [|>][+-]?|\\|- --[a-z-]+)$/;

/** What the lines so far mean for the next one. It is plain data, so that it can be saved and copied. */
export interface LinesAbove {
  keyLinesLeft: number;
  /** The latest line that was not blank. */
  lineAbove?: string;
  /** The one before it, as a field for the type can stand between a name and its value. */
  secondAbove?: string;
  /** The headings of the table that the latest line belongs to. */
  columns?: string[];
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
  // A line of base64 is a key, unless it is the last of a block.
  if (line.endsWith('=') && isEncodedLine(line) && !PUBLIC_DATA.test(line))
    return lineAbove && isEncodedLine(lineAbove) && !lineAbove.endsWith('=') ? line : MASKED;
  if (lineAbove === undefined) return line;
  const row = maskTableRow(line, lineAbove, above);
  if (row !== undefined) return row;
  if (line.includes('alue') && VALUE_FIELD.test(line)) {
    const nameLine = /\b(?:type|description)\b/i.test(lineAbove) ? secondAbove : undefined;
    const name = (lineAbove.match(NAME_FIELD) ?? nameLine?.match(NAME_FIELD))?.[1];
    return line.replace(VALUE_FIELD, (whole, lead, value) =>
      (name ? isValueOf(name, value) : lead.includes('New ') && isAnnounced(value, lineAbove))
        ? lead + MASKED
        : whole,
    );
  }
  // A value stands alone: as the answer to a command, or below a line that ends where it would begin.
  const mayBeOpen =
    ':=([>,|+-\\'.includes(lineAbove.charAt(lineAbove.length - 1)) || lineAbove.includes('- --');
  const isOpen = mayBeOpen && OPEN_END.test(lineAbove);
  if (!isOpen && line.lastIndexOf(' ') > '=> '.length) return line;
  const masked = line.replace(LONE_VALUE, (whole, lead, value) =>
    isAnnounced(value, lineAbove) ? lead + MASKED : whole,
  );
  // What announces a list announces each of its items.
  if (masked !== line && lineAbove.endsWith('[')) above.lineAbove = lineAbove;
  return masked;
}

/** Each cell is judged under its column's heading. Undefined for a line that is in no table. */
function maskTableRow(line: string, lineAbove: string, above: LinesAbove): string | undefined {
  if (!line.includes('|') && !(lineAbove.includes('|') && TABLE_RULE.test(line))) {
    above.columns = undefined;
    return undefined;
  }
  const isRule = TABLE_RULE.test(line);
  // With one bar and no rule, it may be a service's name before its output.
  if (!above.columns && HEADINGS.test(lineAbove) && (isRule || lineAbove.startsWith('|')))
    above.columns = lineAbove.split('|');
  const { columns } = above;
  if (!columns || isRule) return undefined;
  const maskCell = (cell: string, index: number) => {
    // In a table, a key is mostly that of a row.
    const heading = columns[index]?.trim().replace(/^(?!api|access|secret|private)\w+_key$/, '');
    return isValueOf(heading, cell.trim()) ? cell.replace(cell.trim(), MASKED) : cell;
  };
  return line.split('|').map(maskCell).join('|');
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
  const looksSecret =
    !isDescription(value) &&
    !/[([:]|=[^=]|=.*=.*=|\.[a-z]{1,4}$|^[A-Z_]+=/.test(value) &&
    (isRandom(value, 8, 0.5) || looksChosen(value));
  return (
    Boolean(looksSecret) && TALK_OF_SECRETS.test(lineAbove) && !/commit|hash|digest|\bids?\b/i.test(lineAbove)
  );
}
