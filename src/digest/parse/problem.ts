import { plural } from '../../support/format.ts';
import { fingerprint, withoutVolatile } from '../text.ts';
import type { Problem, ProblemKind, QuotedLine } from '../types.ts';
import type { Block } from './block.ts';
import { findLibraryFrames } from './frames.ts';
import { readJsonLog } from './json-log.ts';
import { type ParsedLine, parseLine } from './line.ts';
import { findPlace, isLibrary, type Place } from './places.ts';
import * as shapes from './shapes.ts';

const { BARE_PLACE, CAUSE, CODE_FRAME, COMPARISON, EXCEPTION, FRAME, SUPPLEMENT, TRACEBACK } = shapes;
const MAX_QUOTED_LINES = 60;
const MAX_INTRODUCTION_CHARS = 150;
const MAX_RANGES = 50;
const MAX_REASONS = 4;
const NO_STATEMENT = [FRAME, CODE_FRAME, BARE_PLACE, SUPPLEMENT, /^(?:at|location|duration_ms|type): /];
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
  const telling = printed.filter(({ text }) => text !== '');
  const library = findLibraryFrames(telling);
  const lines = telling.filter((entry) => !library.has(entry));
  const headIndex = Math.max(0, lines.indexOf(first));
  const statement = findStatement(lines, headIndex, block);
  const isPlaced = head.place?.line && !isLibrary(head.place.file);
  const placing = isPlaced ? undefined : findPlacingLine(lines, statement ?? headIndex, rule.kind === 'test');
  const place = (placing && findPlace(placing.text)) ?? head.place;
  const stated = statement === undefined ? undefined : lines[statement]?.text.replace(/^(?:E|→|│|×) +/, '');
  if (rule.needsEvidence && !(lines.length > 1 && (place || lines.some(isAssertion)))) return undefined;
  const title =
    json?.message ?? (rule.kind === 'test' ? head.message.trim().replace(DURATION, '') : head.message);
  const speaksForItself = rule.kind !== 'test' && rule.form !== 'traceback' && !isOnlyIntroduction(block);
  const isLogged =
    rule.kind === 'runtime' && rule.form !== 'exception' && !json && stated && !stated.includes(title);
  const message = (speaksForItself ? (isLogged ? `${title}: ${stated}` : title) : stated) ?? title;
  if (message === '' && lines.length === 1) return undefined;
  const isMild = rule.kind === 'build' && !speaksForItself && MILD_SYMBOL.test(message);
  // What the last passing run printed too did not make this one fail.
  const isOld = rule.kind !== 'test' && lines.every(({ line }) => line.inLastPass);
  const severity = isMild || isOld ? 'warning' : head.severity;
  const kind = isToolsComplaint(block, place) ? 'build' : kindOf(block, rule.kind);
  const test = kind === 'test' ? title : undefined;

  const detail = (speaksForItself && rule.kind === 'runtime' && stated) || '';
  // A compiler's numbers are all part of its message.
  const words = kind === 'build' && place?.line ? message : withoutVolatile(`${message} ${detail}`);
  const gist = fingerprint(`${severity} ${place?.file} ${test ?? words}`);
  const id = gist + fingerprint(`${place?.line} ${place?.column} ${test === undefined ? '' : words}`);

  const roles = new Map<ParsedLine | undefined, QuotedLine['role']>();
  for (const entry of library) roles.set(entry, 'library');
  for (const entry of findReasons(lines)) roles.set(entry, 'reason');
  for (const index of [headIndex, statement, placing && lines.indexOf(placing), head.place && 0])
    if (index !== undefined) roles.set(lines[index], 'core');
  const quote = (json ? [first] : telling).map((entry): QuotedLine => {
    const { number, text, inLastPass } = entry.line;
    return { number, text, inLastPass, role: json ? 'core' : (roles.get(entry) ?? 'detail') };
  });
  const { number, time } = first.line;
  return {
    id,
    gist,
    severity,
    kind,
    message,
    test,
    ...place,
    label: first.label,
    lines: withFramesFolded(telling, library).slice(0, MAX_QUOTED_LINES),
    quote: nearestToCore(quote),
    ranges: [{ from: block.lines[0]?.line.number ?? number, to: block.lines.at(-1)?.line.number ?? number }],
    count: 1,
    firstLine: number,
    lastLine: number,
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
  const reach = MAX_QUOTED_LINES / 2 / Math.max(1, anchors.length);
  return quote.filter(({ number }) => anchors.some((anchor) => Math.abs(anchor.number - number) <= reach));
}

const isAssertion = ({ text }: ParsedLine) => EXCEPTION.test(text) || COMPARISON.test(text);

/** The head names a place or a step, and leaves the message to the lines below. */
function isOnlyIntroduction({ head, first }: Block): boolean {
  if (/^(?:\[[^\]]*\] ?)*$/.test(head.message) || head.message.endsWith('error:')) return true;
  const saysEnough = head.message.length > MAX_INTRODUCTION_CHARS || findPlace(head.message);
  if (head.rule.form === 'exception' && saysEnough) return false;
  return head.message === first.text && (head.rule.until !== undefined || head.message.endsWith(':'));
}

/** A compiler throws from its own code, and quotes the user's. */
function isToolsComplaint({ head, first, lines }: Block, place: Place | undefined): boolean {
  if (head.rule.form !== 'exception' || !place || isLibrary(place.file)) return false;
  const frames = lines.filter(({ text }) => FRAME.test(text));
  // Above its message, Node quotes the line that threw, whatever the reason.
  const isQuoting = lines.slice(lines.indexOf(first)).some(({ text }) => CODE_FRAME.test(text));
  return isQuoting && frames.length > 0 && frames.every(({ text }) => isLibrary(text));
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

/** The line with the innermost place in the user's own code: Python prints it last, most others first. */
function findPlacingLine(lines: ParsedLine[], statement: number, isTest: boolean): ParsedLine | undefined {
  const order = [...lines];
  if (lines.some(({ text }) => TRACEBACK.test(text) || /^E {2,}\S/.test(text))) order.reverse();
  else if (EXCEPTION.test(lines[statement]?.text ?? '')) {
    // The throw's own frame is more exact than where the test or the logger stands.
    order.push(...order.splice(0, lines[0]?.indent === 0 && !isTest ? 0 : statement));
  }
  const isSource = (text: string) => CODE_FRAME.test(text) && !/^(?:-->|[╭┌,]|└─ in |│ +on )/.test(text);
  const hasPlace = ({ text }: ParsedLine) => !isSource(text) && findPlace(text);
  return order.find((line) => !isLibrary(line.text) && hasPlace(line)) ?? order.find(hasPlace);
}

/** Expected and received, and each link in a chain of causes with its place. */
function findReasons(lines: ParsedLine[]): ParsedLine[] {
  if (lines.length === 1) return [];
  const comparisons = lines.filter(({ text }) => COMPARISON.test(text) || DIFF_LINE.test(text));
  const isOwnFrame = ({ text }: ParsedLine) => FRAME.test(text) && !text.startsWith('...');
  const causes = lines.flatMap((line, index) => {
    const below = line.text.endsWith(':') ? lines[index + 1] : undefined;
    if (CAUSE.test(line.text)) return [[line, below, lines.slice(index + 1).find(isOwnFrame)]];
    const isChained = index > 0 && TRACEBACK.test(lines[index + 2]?.text ?? '');
    return isChained ? [[line, lines.slice(0, index).findLast(isOwnFrame)]] : [];
  });
  const reasons = [...comparisons.slice(0, MAX_REASONS), ...causes.slice(-MAX_REASONS).flat()];
  return reasons.filter((line) => line !== undefined);
}
