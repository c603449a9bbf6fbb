import { pattern } from '../../support/pattern.ts';
import { type Block, extendBlock, openBlock } from './block.ts';
import { EXCEPTION_RULE, FRAMED_RULE, RETOLD_RULE } from './general-rules.ts';
import { type Head, readHead } from './head.ts';
import type { ParsedLine } from './line.ts';
import { FILE, findPlace, isLibrary, toPlace } from './places.ts';
import { BARE_PLACE, CODE_FRAME, FRAME, FRAME_OPENING } from './shapes.ts';

const MAX_RECENT_LINES = 32;
const MAX_OPEN_BLOCKS = 16;
const MAX_LISTED_TESTS = 50;
/** How far above its message a place may stand, with quoted source in between. */
const MAX_PREAMBLE_LINES = 8;
const STACK_START = /^at |^(?:from )?[^\s:]{1,300}:\d+:in /;
const NO_ERROR = /^(?:Trace|note|info|help|hint|\[(?:info|debug)\])/;
const MERE_NOTICE = /\b(?:deprecat|warn)/i;
const HEADING = pattern`^(?:${FILE}|[/.A-Z][^:]{0,260}\.\w{1,8}):?$`;

const sourceOf = ({ line, label }: ParsedLine) => (label ? line.stream + label : line.stream);

/** Groups a run's lines into blocks. Each stream and each label has its own, as their lines interleave. */
export class BlockReader {
  private open = new Map<string, Block>();
  /** The newest lines that belong to no block. */
  private recent: ParsedLine[] = [];
  private lastSource = '';
  /** Tests that were listed as failed without a reason. */
  private listedTests: string[] = [];
  /** The blocks that have ended, until the caller takes them. */
  readonly closed: Block[] = [];

  /** Returns the head of the block that the entry is now a part of. */
  read(entry: ParsedLine): Head | undefined {
    const head = readHead(entry) ?? this.retoldTest(entry);
    const source = this.sourceFor(entry);
    const open = this.open.get(source);
    if (open) {
      if (extendBlock(open, entry, head)) return open.doubtful.length === 0 ? open.head : undefined;
      this.close(source, open);
    }
    const block = head ? this.start(head, entry) : this.startFromFrame(entry);
    if (!block) {
      this.remember(entry);
      return head;
    }
    this.open.set(source, block);
    const [oldest] = this.open;
    if (oldest && this.open.size > MAX_OPEN_BLOCKS) this.close(...oldest);
    return block.head;
  }

  /** Closes the open blocks of one label, or all. */
  flush(label = ''): void {
    for (const [source, block] of this.open) {
      if (!label || block.first.label === label) this.close(source, block);
    }
  }

  /** A program that labels its own message does not label the lines under it. */
  private sourceFor(entry: ParsedLine): string {
    const open = entry.label ? undefined : this.open.get(this.lastSource);
    const last = open?.lines.at(-1);
    const isOwnTag = last && open?.first.label.startsWith('[') && (last === open.first || !last.label);
    const continues = open?.first.line.stream === entry.line.stream && (entry.indent > 0 || isOwnTag);
    if (!continues) this.lastSource = sourceOf(entry);
    return this.lastSource;
  }

  private close(source: string, block: Block): void {
    this.open.delete(source);
    for (const entry of block.doubtful) this.remember(entry);
    if (block.head.rule.kind === 'test' && block.lines.length === 1)
      this.listedTests = [...this.listedTests.slice(1 - MAX_LISTED_TESTS), `${block.head.message} `];
    this.closed.push(block);
  }

  /** The name of such a test again, this time above its details. */
  private retoldTest({ text }: ParsedLine): Head | undefined {
    const isListed =
      text.length > 3 &&
      this.listedTests.some((listed) => listed[text.length] === ' ' && listed.startsWith(text));
    return isListed ? { rule: RETOLD_RULE, severity: 'error', message: text } : undefined;
  }

  private remember(entry: ParsedLine): void {
    if (this.recent.push(entry) > MAX_RECENT_LINES * 4) this.recent = this.recent.slice(-MAX_RECENT_LINES);
  }

  private start(head: Head, entry: ParsedLine): Block | undefined {
    const { above, kind } = head.rule;
    if (kind === 'echo') return undefined;
    if (above === 'heading') {
      const source = sourceOf(entry);
      const heading = this.recent.findLast((line) => line.text !== '' && sourceOf(line) === source);
      if (!heading || !HEADING.test(heading.text)) return undefined;
      const place = toPlace({
        ...head.rule.head.exec(entry.text)?.groups,
        file: heading.text.replace(/:$/, ''),
      });
      return openBlock({ ...head, place }, entry, [heading]);
    }
    // An error inside a library's template has the user's own line above it.
    const isPlaced = head.place !== undefined && !isLibrary(head.place.file);
    if (isPlaced || (kind === 'test' && !above)) return openBlock(head, entry, []);
    const lines = this.linesAbove(entry, above ? MAX_RECENT_LINES : MAX_PREAMBLE_LINES);
    return openBlock(head, entry, above ? detailsAfter(above, lines) : preamble(lines));
  }

  /** A stack, or a code frame that opens with a place, makes the line above it an error, whatever that says. */
  private startFromFrame(entry: ParsedLine): Block | undefined {
    if (entry.indent === 0) return undefined;
    const isStack = STACK_START.test(entry.text) && FRAME.test(entry.text);
    if (!isStack && !FRAME_OPENING.test(entry.text)) return undefined;
    const first = this.recent.at(-1);
    if (!first?.text || first.line.number !== entry.line.number - 1 || first.indent >= entry.indent)
      return undefined;
    if (NO_ERROR.test(first.text) || CODE_FRAME.test(first.text)) return undefined;
    const rule = isStack ? EXCEPTION_RULE : FRAMED_RULE;
    const severity = MERE_NOTICE.test(first.text) ? 'warning' : 'error';
    const head: Head = { rule, severity, message: first.text };
    const block = openBlock(head, first, preamble(this.linesAbove(first, MAX_PREAMBLE_LINES)));
    extendBlock(block, entry, undefined);
    return block;
  }

  /** The free lines directly above the entry, from its own source. */
  private linesAbove(entry: ParsedLine, limit: number): ParsedLine[] {
    const lines: ParsedLine[] = [];
    let next = entry.line.number;
    for (let index = this.recent.length - 1; lines.length < limit; index--) {
      const line = this.recent[index];
      if (!line || line.line.number < next - 1) break;
      if (line.line.number >= next) continue;
      next = line.line.number;
      if (line.label === entry.label && line.line.stream === entry.line.stream) lines.push(line);
    }
    return lines.reverse();
  }
}

/** A place on a line of its own, with only quoted source between it and the message. */
function preamble(lines: ParsedLine[]): ParsedLine[] {
  const start = lines.findLastIndex((line) => !line.stamped && BARE_PLACE.test(line.text));
  if (start < 0) return [];
  const between = lines.slice(start + 1).filter((line) => line.text !== '');
  return between.length === 0 || between.some((line) => CODE_FRAME.test(line.text)) ? lines.slice(start) : [];
}

function detailsAfter(start: RegExp, lines: ParsedLine[]): ParsedLine[] {
  const index = lines.findLastIndex((line) => line.indent === 0 && !start.test(line.text));
  return lines
    .slice(index + 1)
    .filter((line) => (line.indent > 0 ? !line.text.startsWith('--- ') : findPlace(line.text)));
}
