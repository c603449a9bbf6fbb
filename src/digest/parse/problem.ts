import { plural } from '../../support/format.ts';
import { fingerprint, withoutVolatile } from '../text.ts';
import type { Problem, ProblemKind, QuotedLine } from '../types.ts';
import type { Block } from './block.ts';
import { findLibraryFrames } from './frames.ts';
import { readJsonLog } from './json-log.ts';
import { type ParsedLine, parseLine } from './line.ts';
import { findFile, findPlace, isLibrary, type Place } from './places.ts';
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

const MAX_QUOTED_LINES = 60;
const MAX_INTRODUCTION_CHARS = 150;
const MAX_RANGES = 50;
const MAX_CORE_COMPARISONS = 4;
const MAX_CORE_CAUSES = 4;
const NO_STATEMENT = [FRAME, CODE_FRAME, BARE_PLACE, SUPPLEMENT, /^(?:at|location): /];
const DIFF_LINE = /^[-+](?![-+]{2}| ?(?:[Ee]xpected|[Rr]eceived|[Aa]ctual)\b) *\S/;
const MILD_SYMBOL = /^[⚠!ℹi] /;
const DURATION = / +[([]?\d[\d.]* ?m?s[)\]]?$/;

/** What a block amounts to, if it is a problem. Not masked yet. */
export function toProblem(block: Block): Problem | undefined {
  const { head, first } = block;
  const { rule } = head;
  if (rule.kind === 'echo' || rule.kind === 'chatter') return undefined;
  const json = rule.form === 'json' ? readJsonLog(first.line.text) : undefined;
  const printed = json?.lines.map((text) => parseLine({ ...first.line, text })) ?? block.lines;
  const telling = printed.filter((entry) => entry.text !== '' && !rule.drops?.test(entry.text));
  const library = findLibraryFrames(telling);
  const lines = telling.filter((entry) => !library.has(entry));
  const headIndex = Math.max(0, lines.indexOf(first));
  const statement = findStatement(lines, headIndex, block);
  const located =
    head.place?.line && !isLibrary(head.place.file)
      ? undefined
      : findOwnPlace(lines, statement ?? headIndex, rule.kind === 'test');
  const place = located?.place ?? head.place ?? findImporter(lines);
  const stated = statement === undefined ? undefined : lines[statement]?.text.replace(/^(?:E|→|│|×) +/, '');
  if (rule.needsEvidence && !(lines.length > 1 && (place || lines.some(isAssertion)))) return undefined;
  const title = json?.message ?? head.message;
  const speaksForItself = rule.kind !== 'test' && rule.form !== 'traceback' && !isOnlyIntroduction(block);
  const isLogged =
    rule.kind === 'runtime' && rule.form !== 'exception' && !json && stated && !stated.includes(title);
  const message = (speaksForItself ? (isLogged ? `${title}: ${stated}` : title) : stated) ?? title;
  if (message === '' && lines.length === 1) return undefined;
  const isMild = rule.kind === 'build' && !speaksForItself && MILD_SYMBOL.test(message);
  const severity = isMild ? 'warning' : head.severity;
  const kind = isToolsComplaint(block, place) ? 'build' : kindOf(block, rule.kind);
  const test = kind === 'test' ? title.trim().replace(DURATION, '') : undefined;

  const detail = (speaksForItself && rule.kind === 'runtime' && stated) || '';
  // A compiler's numbers are all part of its message.
  const words = kind === 'build' && place?.line ? message : withoutVolatile(`${message} ${detail}`);
  const gist = fingerprint(`${severity} ${place?.file} ${test ?? words}`);
  const id = gist + fingerprint(`${place?.line} ${place?.column} ${test === undefined ? '' : words}`);

  const roles = new Map<ParsedLine | undefined, QuotedLine['role']>();
  for (const entry of library) roles.set(entry, 'library');
  for (const index of keyLines(lines)) roles.set(lines[index], 'reason');
  for (const index of [headIndex, statement, located?.index, head.place && 0])
    if (index !== undefined) roles.set(lines[index], 'core');
  const quote = (json ? [first] : telling).map((entry): QuotedLine => {
    const { number, text } = entry.line;
    return { number, text, role: json ? 'core' : (roles.get(entry) ?? 'detail') };
  });
  const { number, time } = first.line;
  const endLine = block.lines.at(-1)?.line.number ?? number;
  return {
    id,
    gist,
    severity,
    kind,
    message,
    test,
    file: place?.file,
    line: place?.line,
    column: place?.column,
    label: first.label,
    lines: withFramesFolded(telling, library).slice(0, MAX_QUOTED_LINES),
    quote: nearestToCore(quote),
    ranges: [{ from: block.lines[0]?.line.number ?? number, to: endLine }],
    count: 1,
    firstLine: number,
    lastLine: number,
    endLine,
    firstTime: time,
    lastTime: time,
  };
}

/** A known problem after one more appearance. It is quoted from the newest. */
export function withRepeat(known: Problem, found: Problem): Problem {
  const { firstLine, firstTime, count } = known;
  const ranges = known.ranges.slice(1 - MAX_RANGES);
  for (const { from, to } of found.ranges) {
    const adjoining = ranges.at(-1)?.to === from - 1 ? ranges.pop() : undefined;
    ranges.push({ from: adjoining?.from ?? from, to });
  }
  return { ...found, firstLine, firstTime, count: count + found.count, ranges };
}

function withFramesFolded(lines: ParsedLine[], library: Set<ParsedLine>): string[] {
  const texts: string[] = [];
  let frames = 0;
  for (const entry of lines) {
    const { text } = entry.line;
    frames = library.has(entry) ? frames + 1 : 0;
    if (frames > 1) texts.pop();
    texts.push(frames > 0 ? `${' '.repeat(entry.indent)}… ${plural(frames, 'library frame')}` : text);
  }
  return texts;
}

/** Of a long block, the lines nearest to those that matter. */
function nearestToCore(quote: QuotedLine[]): QuotedLine[] {
  if (quote.length <= MAX_QUOTED_LINES) return quote;
  const anchors = quote.filter(({ role }) => role === 'core' || role === 'reason');
  const distanceOf = ({ number }: QuotedLine) =>
    Math.min(...anchors.map((anchor) => Math.abs(anchor.number - number)));
  return quote
    .map((line) => ({ line, distance: distanceOf(line) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MAX_QUOTED_LINES)
    .map(({ line }) => line)
    .sort((a, b) => a.number - b.number);
}

function findImporter(lines: ParsedLine[]): Place | undefined {
  return lines.map(({ text }) => findFile(text)).find((place) => place && !isLibrary(place.file));
}

const isAssertion = ({ text }: ParsedLine) => EXCEPTION.test(text) || COMPARISON.test(text);

/** The head names a place or a step, and leaves the message to the lines below. */
function isOnlyIntroduction({ head, first }: Block): boolean {
  if (/^(?:\[[^\]]*\] ?)*$/.test(head.message) || head.message.endsWith('error:')) return true;
  if (
    head.rule.form === 'exception' &&
    (head.message.length > MAX_INTRODUCTION_CHARS || findPlace(head.message))
  )
    return false;
  return head.message === first.text && (head.rule.until !== undefined || head.message.endsWith(':'));
}

/** A compiler throws from its own code, and quotes the user's. */
function isToolsComplaint({ head, first, lines }: Block, place: Place | undefined): boolean {
  if (head.rule.form !== 'exception' || !place || isLibrary(place.file)) return false;
  const frames = lines.filter(({ text }) => FRAME.test(text));
  return (
    frames.length > 0 &&
    frames.every(({ text }) => isLibrary(text)) &&
    // Above its message, Node quotes the line that threw, whatever the reason.
    lines.slice(lines.indexOf(first)).some(({ text }) => CODE_FRAME.test(text))
  );
}

/** `Error: x` with neither stack nor time is a tool's verdict; `error: x` with either is a server's. */
function kindOf({ head, first, hasStack, lines }: Block, kind: ProblemKind): ProblemKind {
  if (head.rule.form === 'exception' && !hasStack && !first.stamped && /^Error\b/.test(first.text))
    return 'build';
  if (head.rule.form === 'exception' && /^(?:Syntax|Parse)Error/.test(head.message) && lines[0] !== first)
    return 'build';
  // Compilers draw boxes, and test runners do not.
  if (kind === 'test' && /^[╭┌]/.test(lines[1]?.text ?? '')) return 'build';
  const lastFrame = hasStack ? lines.findLast(({ text }) => text.startsWith('File "')) : undefined;
  // Python names no function in the frame of a file that it could not compile.
  if (lastFrame && kind === 'runtime' && /, line \d+$/.test(lastFrame.text)) return 'build';
  const isPlain = kind === 'build' && !head.place && /^\w+: /.test(first.text);
  return isPlain && (first.stamped || hasStack) ? 'runtime' : kind;
}

/** The line under the head that says what went wrong. */
function findStatement(lines: ParsedLine[], headIndex: number, block: Block): number | undefined {
  if (lines.length === 1) return undefined;
  const traceback = lines.findLastIndex(({ text }) => TRACEBACK.test(text));
  const margin = lines[traceback]?.indent ?? -1;
  const tests: ((entry: ParsedLine, index: number) => boolean)[] = [
    (entry, index) => index > traceback && entry.indent <= margin,
    ({ text }) => EXCEPTION.test(text) || /^E {2,}\S/.test(text),
  ];
  if (block.head.rule.kind === 'test' || isOnlyIntroduction(block)) {
    tests.push(
      ({ text }) => /\^[-^]* SC\d|^error: [^|]|^│ Error: /.test(text),
      (_, index) => index > 0 && /panicked at .*:$|^error: \|/.test(lines[index - 1]?.text ?? ''),
      ({ text }) => COMPARISON.test(text) && !text.endsWith('|-'),
      ({ text }) => /\p{L}/u.test(text) && !NO_STATEMENT.some((shape) => shape.test(text)),
    );
  }
  for (const test of tests) {
    const index = lines.findIndex((entry, at) => at !== headIndex && test(entry, at));
    if (index >= 0) return index;
  }
  return undefined;
}

interface Located {
  index: number;
  place: Place;
}

function placeAt(lines: ParsedLine[], index: number): Located | undefined {
  const text = lines[index]?.text ?? '';
  const isSource = CODE_FRAME.test(text) && !/^(?:-->|[╭┌,]|└─ in |│ +on )/.test(text);
  const place = isSource ? undefined : findPlace(text);
  return place && { index, place };
}

/** The innermost place in the user's own code: Python prints it last, most others first. */
function findOwnPlace(lines: ParsedLine[], statement: number, isTest: boolean): Located | undefined {
  const order = [...lines.keys()];
  const isPython = lines.some(({ text }) => TRACEBACK.test(text) || /^E {2,}\S/.test(text));
  if (isPython) order.reverse();
  else if (EXCEPTION.test(lines[statement]?.text ?? '')) {
    // The throw's own frame is more exact than where the test or the logger stands.
    order.push(...order.splice(0, lines[0]?.indent === 0 && !isTest ? 0 : statement));
  }
  let fallback: Located | undefined;
  for (const index of order) {
    const located = placeAt(lines, index);
    if (located && !isLibrary(lines[index]?.text ?? '')) return located;
    fallback ??= located;
  }
  return fallback;
}

/** Expected and received, and each link in a chain of causes with its place. */
function keyLines(lines: ParsedLine[]): number[] {
  if (lines.length === 1) return [];
  const comparisons: number[] = [];
  const causes: (number | undefined)[][] = [];
  const isOwnFrame = ({ text }: ParsedLine) => FRAME.test(text) && !text.startsWith('...');
  for (const [index, { text }] of lines.entries()) {
    if (COMPARISON.test(text) || DIFF_LINE.test(text)) comparisons.push(index);
    else if (CAUSE.test(text)) {
      const frame = lines.findIndex((entry, at) => at > index && isOwnFrame(entry));
      causes.push([index, text.endsWith(':') ? index + 1 : undefined, frame < 0 ? undefined : frame]);
    } else if (TRACEBACK.test(lines[index + 2]?.text ?? '') && index > 0) {
      const frame = lines.findLastIndex((entry, at) => at < index && isOwnFrame(entry));
      causes.push([index, frame < 0 ? undefined : frame]);
    }
  }
  const indexes = [...comparisons.slice(0, MAX_CORE_COMPARISONS), ...causes.slice(-MAX_CORE_CAUSES).flat()];
  return indexes.filter((index): index is number => index !== undefined && index < lines.length);
}
