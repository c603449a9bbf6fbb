import { pattern } from '../../support/pattern.ts';
import type { Line } from '../../support/run.ts';
import { indentOf } from '../text.ts';

/** Rules look no further into a line than this, which keeps their time linear. */
const MAX_PARSED_CHARS = 1_000;

/** A line taken apart. */
export interface ParsedLine {
  line: Line;
  /** The label that concurrently, turbo, pnpm or docker put before each line of one program. Else empty. */
  label: string;
  indent: number;
  /** It starts with a time, as a server's log lines do. */
  stamped: boolean;
  /** What follows the label, the indent and the time. */
  text: string;
}

/** Brackets that a program prints itself, around a level or its own name. */
const NOT_A_LABEL = pattern`
  [A-Z][A-Z_ ]+\]|\d\d:|[\da-f]{8}-|(?:error|err|warn|warning|info|debug|trace|log|fatal|critical|emerg|alert|crit|notice|success
  |stacktrace|cause|nodemon|Nest|vite|watch|webpack-[\w-]+|plugin[:\w-]*|Error|Warning)\]`;
const LABEL = pattern`^(?:
  \[(?!${NOT_A_LABEL})[\w@][\w@:/.-]{0,40} {0,12}\](?: |$)
  | {1,9}\[(?!${NOT_A_LABEL})[a-z]{3,12}\] (?=.)
  |(?:\d\d:\d\d:\d\d )?[a-z][\w.-]{1,40} {1,24}\|(?: |$)
  |[@a-z][\w@/-]{0,60}:(?:build|dev|test|lint|start|watch|check|type-?check|check-types)[\w-]{0,20}:(?: |$)
  |(?:[a-z.][\w/-]{0,60} )?(?:build|dev|lint|watch|typecheck):(?: |$)
  |(?:packages|apps|libs|services)/[\w/-]{1,60} [a-z][\w:-]{1,30}:(?: |$)
  |==\d{1,7}==(?: |$)
  |#\d{1,3} (?=\d+\.\d+(?: |$))
)`;
const DOCKER_CLOCK = /^[\d.]+ ?/;

const CLOCK = /\d\d?:\d\d:\d\d(?:[.,:]\d{1,9})?(?:[ \u202f]?[APap][Mm]\b)?(?:Z| ?[+-]\d\d:?\d\d| UTC| GMT)?/;
const DATE = /\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/]\w{2,3}[-/]\d{4},?|(?:[A-Z][a-z]{2} ){1,2} ?\d\d?/;
const STAMP = pattern`^(?:[DIWEF], )?\[?(?:${DATE}[T :])?${CLOCK}(?: \d{4}| #\d+)?\]?:?(?: -)?[ \t]*`;
/** Rails puts it before each line of a request, also before the frames of a stack. */
const REQUEST_ID = /^\[[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\] ?/;

/** A label that begins with a small letter ends in one of these, and ruling it out by the pattern is slow. */
function mayHaveLabel(text: string): boolean {
  return text.charCodeAt(0) < 0x61 || text.includes(':') || text.includes('|');
}

export function parseLine(line: Line): ParsedLine {
  let text = line.text.length > MAX_PARSED_CHARS ? line.text.slice(0, MAX_PARSED_CHARS) : line.text;
  let label = (mayHaveLabel(text) && LABEL.exec(text)?.[0]) || '';
  if (label) {
    text = text.slice(label.length);
    if (label.startsWith('#')) text = text.replace(DOCKER_CLOCK, '');
    label = (label.charCodeAt(0) <= 0x39 ? label.replace(STAMP, '') : label).trimEnd();
  }
  if (text.charAt(37) === ']') text = text.replace(REQUEST_ID, '');
  const indent = indentOf(text);
  if (indent > 0) text = text.slice(indent);
  const stamp = STAMP.exec(text);
  return { line, label, indent, stamped: stamp !== null, text: stamp ? text.slice(stamp[0].length) : text };
}

/** Takes a run's lines apart, in order. */
export class LineParser {
  parse(line: Line): ParsedLine {
    return parseLine(line);
  }
}
