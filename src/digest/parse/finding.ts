import type { Problem, ProblemKind } from '../types.ts';
import type { Block } from './block.ts';
import { type Entry, toEntry } from './entry.ts';
import { foldLibraryFrames, isFoldNote } from './frames.ts';
import { EXCEPTION_RULE, JSON_RULE, TRACEBACK_RULE } from './general-rules.ts';
import { readJsonLog } from './json-log.ts';
import { findPlace, isLibrary, type Place } from './places.ts';
import {
  BARE_PLACE,
  CAUSE,
  CODE_FRAME,
  COMPARISON,
  EXCEPTION,
  FRAME,
  SUPPLEMENT,
  TRACEBACK,
} from './shapes.ts';

const MAX_CORE_COMPARISONS = 4;
const MAX_CORE_CAUSES = 4;
const NO_STATEMENT = [FRAME, CODE_FRAME, BARE_PLACE, SUPPLEMENT];
const MILD_SYMBOL = /^[⚠!ℹi] /;
const DURATION = / +[([]?\d[\d.]* ?m?s[)\]]?$/;

/** What one block says, before it is masked and counted. */
export interface Finding {
  severity: Problem['severity'];
  kind: ProblemKind;
  message: string;
  test: string | undefined;
  place: Place | undefined;
  /** What tells it from others with the same message and place. */
  detail: string;
  lines: string[];
  core: number[];
  reasons: number[];
}

export function toFinding(block: Block): Finding | undefined {
  const { head, first } = block;
  const { rule } = head;
  if (rule.kind === 'echo' || rule.kind === 'chatter') return undefined;
  const json = rule === JSON_RULE ? readJsonLog(first.line.text) : undefined;
  const printed = json?.lines.map((text) => toEntry({ ...first.line, text })) ?? block.entries;
  const entries = foldLibraryFrames(
    printed.filter((entry) => entry.text !== '' && !rule.drops?.test(entry.text)),
  );
  const headIndex = Math.max(0, entries.indexOf(first));
  const statement = findStatement(entries, headIndex, block);
  const located = head.place?.line
    ? undefined
    : findOwnPlace(entries, statement ?? headIndex, rule.kind === 'test');
  const place = located?.place ?? head.place;
  const stated = statement === undefined ? undefined : entries[statement]?.text.replace(/^(?:E|→) +/, '');
  if (rule.needsEvidence && !(entries.length > 1 && (place || entries.some(isAssertion)))) return undefined;
  const title = json?.message ?? head.message;
  const speaksForItself = rule.kind !== 'test' && rule !== TRACEBACK_RULE && !isOnlyIntroduction(block);
  const isLogged =
    rule.kind === 'runtime' && rule !== EXCEPTION_RULE && !json && stated && !stated.includes(title);
  const message = (speaksForItself ? (isLogged ? `${title}: ${stated}` : title) : stated) ?? title;
  if (message === '' && entries.length === 1) return undefined;
  const core = [headIndex, statement, located?.index, ...(head.place ? [0] : [])];
  return {
    severity:
      rule.kind === 'build' && !speaksForItself && MILD_SYMBOL.test(message) ? 'warning' : head.severity,
    kind: isToolsComplaint(block, place) ? 'build' : kindOf(block, rule.kind),
    message,
    test: rule.kind === 'test' ? title.trim().replace(DURATION, '') : undefined,
    place,
    detail: (speaksForItself && rule.kind === 'runtime' && stated) || '',
    lines: entries.map((entry) => entry.line.text),
    core: [...new Set(core)].filter((index) => index !== undefined).sort((a, b) => a - b),
    reasons: keyLines(entries),
  };
}

const isAssertion = ({ text }: Entry) => EXCEPTION.test(text) || COMPARISON.test(text);

/** The head names a place or a step, and leaves the message to the lines below. */
function isOnlyIntroduction({ head, first }: Block): boolean {
  if (/^(?:\[[^\]]*\] ?)*$/.test(head.message) || head.message.endsWith('error:')) return true;
  if (head.rule === EXCEPTION_RULE && findPlace(head.message)) return false;
  return head.message === first.text && (head.rule.until !== undefined || head.message.endsWith(':'));
}

/** A compiler throws from its own code, and quotes the user's. */
function isToolsComplaint({ head, entries }: Block, place: Place | undefined): boolean {
  if (head.rule !== EXCEPTION_RULE || !place || isLibrary(place.file)) return false;
  const frames = entries.filter(({ text }) => FRAME.test(text));
  return (
    frames.length > 0 &&
    frames.every(({ text }) => isLibrary(text)) &&
    entries.some(({ text }) => CODE_FRAME.test(text))
  );
}

/** `Error: x` with neither stack nor time is a tool's verdict; `error: x` with either is a server's. */
function kindOf({ head, first, hasStack, entries }: Block, kind: ProblemKind): ProblemKind {
  if (head.rule === EXCEPTION_RULE && !hasStack && !first.stamped && /^Error\b/.test(first.text))
    return 'build';
  if (head.rule === EXCEPTION_RULE && /^(?:Syntax|Parse)Error/.test(head.message) && entries[0] !== first)
    return 'build';
  const isPlain = kind === 'build' && !head.place && /^\w+: /.test(first.text);
  return isPlain && (first.stamped || hasStack) ? 'runtime' : kind;
}

/** The line under the head that says what went wrong. */
function findStatement(entries: Entry[], headIndex: number, block: Block): number | undefined {
  if (entries.length === 1) return undefined;
  const traceback = entries.findLastIndex(({ text }) => TRACEBACK.test(text));
  const margin = entries[traceback]?.indent ?? -1;
  const tests: ((entry: Entry, index: number) => boolean)[] = [
    (entry, index) => index > traceback && entry.indent <= margin && !isFoldNote(entry.text),
    ({ text }) => EXCEPTION.test(text) || /^E {2,}\S/.test(text),
  ];
  if (block.head.rule.kind === 'test' || isOnlyIntroduction(block)) {
    tests.push(
      ({ text }) => /\^[-^]* SC\d|^error: [^|]|^│ Error: /.test(text),
      (_, index) => index > 0 && /panicked at .*:$|^error: \|/.test(entries[index - 1]?.text ?? ''),
      ({ text }) => COMPARISON.test(text) && !text.endsWith('|-'),
      ({ text }) =>
        /\p{L}/u.test(text) && !isFoldNote(text) && !NO_STATEMENT.some((shape) => shape.test(text)),
    );
  }
  for (const test of tests) {
    const index = entries.findIndex((entry, at) => at !== headIndex && test(entry, at));
    if (index >= 0) return index;
  }
  return undefined;
}

interface Located {
  index: number;
  place: Place;
}

function placeAt(entries: Entry[], index: number): Located | undefined {
  const text = entries[index]?.text ?? '';
  const isSource = CODE_FRAME.test(text) && !/^(?:-->|[╭┌,]|└─ in |│ +on )/.test(text);
  const place = isSource ? undefined : findPlace(text);
  return place && { index, place };
}

/** The innermost place in the user's own code: Python prints it last, most others first. */
function findOwnPlace(entries: Entry[], statement: number, isTest: boolean): Located | undefined {
  const order = [...entries.keys()];
  const isPython = entries.some(({ text }) => TRACEBACK.test(text) || /^E {2,}\S/.test(text));
  if (isPython) order.reverse();
  else if (EXCEPTION.test(entries[statement]?.text ?? '')) {
    // The throw's own frame is more exact than where the test or the logger stands.
    order.push(...order.splice(0, entries[0]?.indent === 0 && !isTest ? 0 : statement));
  }
  let fallback: Located | undefined;
  for (const index of order) {
    const located = placeAt(entries, index);
    if (located && !isLibrary(entries[index]?.text ?? '')) return located;
    fallback ??= located;
  }
  return fallback;
}

/** Expected and received, and each link in a chain of causes with its place. */
function keyLines(entries: Entry[]): number[] {
  if (entries.length === 1) return [];
  const comparisons: number[] = [];
  const causes: (number | undefined)[][] = [];
  const isOwnFrame = ({ text }: Entry) => FRAME.test(text) && !text.startsWith('...');
  for (const [index, { text }] of entries.entries()) {
    if (COMPARISON.test(text)) comparisons.push(index);
    else if (CAUSE.test(text)) {
      const frame = entries.findIndex((entry, at) => at > index && isOwnFrame(entry));
      causes.push([index, text.endsWith(':') ? index + 1 : undefined, frame < 0 ? undefined : frame]);
    } else if (TRACEBACK.test(entries[index + 2]?.text ?? '') && index > 0) {
      const frame = entries.findLastIndex((entry, at) => at < index && isOwnFrame(entry));
      causes.push([index, frame < 0 ? undefined : frame]);
    }
  }
  const lines = [...comparisons.slice(0, MAX_CORE_COMPARISONS), ...causes.slice(-MAX_CORE_CAUSES).flat()];
  return lines.filter((index): index is number => index !== undefined && index < entries.length);
}
