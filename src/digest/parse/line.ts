import { pattern } from '../../support/pattern.ts';
import { indentOf } from '../text.ts';
import type { ScannedLine } from '../types.ts';

/** Rules look no further into a line than this, which keeps their time linear. */
const MAX_PARSED_CHARS = 1_000;

/** A line taken apart. */
export interface ParsedLine {
  line: ScannedLine;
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
  |browser|stacktrace|cause|nodemon|Nest|vite|watch|webpack-[\w-]+|plugin[:\w-]*|Error|Warning)\]`;
const LABEL = pattern`^(?:
  \[(?!${NOT_A_LABEL})[\w@][\w@:/.-]{0,40} {0,12}\](?: |$)
  | {1,9}\[(?!${NOT_A_LABEL})[a-z]{3,12}\] (?=.)
  |(?:\d\d:\d\d:\d\d )?(?!std(?:out|err) )[a-z][\w.-]{1,40} {1,24}\|(?: |$)
  |(?:@[\w/.-]{1,60}:[a-z]|[a-z][\w/-]{0,60}:(?:build|dev|test|lint|start|watch|check|type))[\w:-]{0,40}:(?: |$)
  |(?:[a-z.][\w/-]{0,60} )?(?:build|dev|lint|watch|typecheck):(?: |$)
  |(?:packages|apps|libs|services)/[\w/-]{1,60} [a-z][\w:-]{1,30}:(?: |$)
  |==\d{1,7}==(?: |$)
  |#\d{1,3} (?=\d+\.\d+(?: |$))
)`;
/** Any other prefix is a label only once it has behaved like one. */
const POSSIBLE_LABEL =
  /^(?:[@a-z./][\w@/.:#-]{0,80}(?: [a-z][\w:-]{0,40})?[:$]|\[[A-Za-z@][^\]]{0,60}\]|[\w.-]{1,40} +\|)(?= |$)/;
const OWN_PREFIX =
  /\.\w{1,5}:|^\W*(?:browser|err|warn|info|debug|trace|fatal|note|help|hint|log|fail|expect|actual|got|want|std|\d)/i;
/** How npm, yarn and turbo begin a task. */
const TASK_START = /^ (?:[>$] \S|cache (?:miss|hit|bypass))/;
const MAX_LEARNED_LABELS = 200;
/** Next puts it before what it repeats from a page. Before a path it stays, for the rule that reads compile errors. */
const PAGE_ECHO = /^\[browser\] (?!\.\/)/;
const DOCKER_CLOCK = /^[\d.]+ ?/;

const CLOCK = /\d\d?:\d\d:\d\d(?:[.,:]\d{1,9})?(?:[ \u202f]?[APap][Mm]\b)?(?:Z| ?[+-]\d\d:?\d\d| UTC| GMT)?/;
const DATE = /\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/]\w{2,3}[-/]\d{4},?|(?:[A-Z][a-z]{2} ){1,2} ?\d\d?/;
const STAMP = pattern`^(?:[DIWEF], )?\[?(?:${DATE}[T :])?${CLOCK}(?: \d{4}| #\d+)?\]?:?(?: -)?[ \t]*`;
/** Rails puts it before each line of a request, also before the frames of a stack. */
const REQUEST_ID = /^\[[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\] ?/;

/** Takes a line apart. `learned` is a label that it starts with, if one is known that no pattern covers. */
export function parseLine(line: ScannedLine, learned?: string): ParsedLine {
  let text = line.text.length > MAX_PARSED_CHARS ? line.text.slice(0, MAX_PARSED_CHARS) : line.text;
  let label = learned ? `${learned} ` : (LABEL.exec(text)?.[0] ?? '');
  if (label) {
    text = text.slice(label.length);
    if (label.startsWith('#')) text = text.replace(DOCKER_CLOCK, '');
    label = (label.charCodeAt(0) <= 0x39 ? label.replace(STAMP, '') : label).trimEnd();
  }
  if (text.charAt(37) === ']') text = text.replace(REQUEST_ID, '');
  const indent = indentOf(text);
  if (indent > 0) text = text.slice(indent);
  const stamp = text.startsWith('[b') ? PAGE_ECHO.exec(text) : STAMP.exec(text);
  return { line, label, indent, stamped: stamp !== null, text: stamp ? text.slice(stamp[0].length) : text };
}

/**
 * Takes a run's lines apart, in order, and learns the labels of its runner. A prefix is one if a task starts
 * behind it, or if it is repeated before an empty or indented line, which a program does not do to its own lines.
 */
export class LineParser {
  private readonly labels = new Set<string>();
  private previous = { prefix: '', isPlain: false };

  parse(line: ScannedLine): ParsedLine {
    const prefix = POSSIBLE_LABEL.exec(line.text)?.[0];
    if (prefix && !this.labels.has(prefix)) this.learn(prefix, line.text.slice(prefix.length));
    else this.previous.prefix = '';
    return parseLine(line, prefix && this.labels.has(prefix) ? prefix : undefined);
  }

  private learn(prefix: string, rest: string): void {
    const isPlain = rest.length > 1 && rest[1] !== ' ' && rest[1] !== '\t';
    const isRepeated = prefix === this.previous.prefix && isPlain !== this.previous.isPlain;
    this.previous = { prefix, isPlain };
    // pnpm announces a task as `folder script$ command`.
    const isLabel = isRepeated || (prefix.endsWith('$') && prefix.includes(' ')) || TASK_START.test(rest);
    if (isLabel && !OWN_PREFIX.test(prefix) && this.labels.size < MAX_LEARNED_LABELS)
      this.labels.add(prefix.replace(/\$$/, ':'));
  }
}
