import { TAGGED_DETAIL } from './general-rules.ts';
import type { Head } from './head.ts';
import type { ParsedLine } from './line.ts';
import * as shapes from './shapes.ts';
import { TOTALS } from './totals.ts';

const { CAUSE, CODE_FRAME, COMPARISON, FRAME, FRAME_OPENING, PROGRESS, PYTHON_CHAIN, SUPPLEMENT } = shapes;

/** A longer block loses its middle: a traceback ends in its message. */
const MAX_BLOCK_LINES = 400;
/** A section that nothing ends must not swallow the rest of the run. */
const MAX_SECTION_LINES = 2_000;
/** Plain lines that may stand between a message and its stack or code frame. */
const MAX_DOUBTFUL_LINES = 3;
/** What a page throws always has a stack, which may follow paragraphs of explanation. */
const MAX_EXPLAINING_LINES = 40;
/** The lines of one dump or warning are written at once. */
const DUMP_MS = 100;
const PAUSE_MS = 1_000;
const OPENS_DUMP = /^\[ERROR\] Failed to |:$/;
const MAX_BLANK_LINES = 3;

/** The lines of one problem, while they arrive. */
export interface Block {
  head: Head;
  /** The entry that `head` was read from. Lines from above may stand before it. */
  first: ParsedLine;
  lines: ParsedLine[];
  /** Lines that belong to it only if a related line follows. */
  doubtful: ParsedLine[];
  hasStack: boolean;
  /** In a Python traceback, whose message is still to come. */
  inTraceback: boolean;
}

export function openBlock(head: Head, first: ParsedLine, above: ParsedLine[]): Block {
  const inTraceback = head.rule.form === 'traceback';
  return { head, first, lines: [...above, first], doubtful: [], hasStack: inTraceback, inTraceback };
}

/** Adds the entry if it belongs to the block or may yet do so. `head` is what it would start by itself. */
export function extendBlock(block: Block, entry: ParsedLine, head: Head | undefined): boolean {
  const verdict = judge(block, entry, head);
  if (verdict === 'ends') return false;
  if (verdict === 'doubtful') {
    block.doubtful.push(entry);
    return true;
  }
  block.lines.push(...block.doubtful, entry);
  block.doubtful = [];
  if (block.lines.length > MAX_BLOCK_LINES) block.lines.splice(MAX_BLOCK_LINES / 2, MAX_BLOCK_LINES / 4);
  if (shapes.TRACEBACK.test(entry.text)) block.inTraceback = true;
  else if (entry.indent <= block.first.indent) block.inTraceback = false;
  block.hasStack ||= FRAME.test(entry.text);
  return true;
}

function judge(block: Block, entry: ParsedLine, head: Head | undefined): 'belongs' | 'doubtful' | 'ends' {
  const { rule } = block.head;
  const { text } = entry;
  const isLate = block.head.severity === 'warning' && pauseBefore(entry, block) > DUMP_MS;
  if (entry.line.afterClear || rule.form === 'json' || isLate) return 'ends';
  const patience = block.first.text.startsWith('Uncaught ') ? MAX_EXPLAINING_LINES : MAX_DOUBTFUL_LINES;
  if (text === '')
    return rule.until?.test('') || block.doubtful.length >= MAX_BLANK_LINES + patience ? 'ends' : 'doubtful';
  if ((rule.kind !== 'test' && TAGGED_DETAIL.test(text)) || continuesDump(block, entry, head))
    return 'belongs';
  // A saved scan holds copies of the rules.
  const isSameRule = head?.rule.head.source === rule.head.source;
  if (isSameRule && rule.form !== 'exception' && rule.form !== 'traceback') return 'ends';
  if (rule.until) return endsSection(block, rule.until, entry, head) ? 'ends' : 'belongs';
  if (block.inTraceback && !entry.stamped) return 'belongs';
  if (rule.kind === 'runtime' && text.startsWith('File "') && !block.first.text.endsWith(':')) return 'ends';
  if (rule.takes?.test(text) && block.doubtful.length <= 1 && head?.rule.kind !== 'echo') return 'belongs';
  if (entry.stamped || PROGRESS.test(text) || TOTALS.test(text)) return 'ends';
  if (CAUSE.test(text) || SUPPLEMENT.test(text) || PYTHON_CHAIN.test(text)) return 'belongs';
  if (head) return takesHead(block, entry, head) ? 'belongs' : 'ends';
  if (FRAME_OPENING.test(text) && block.lines.length > 1 && block.doubtful.at(-1)?.text) return 'ends';
  if (FRAME.test(text) || CODE_FRAME.test(text) || COMPARISON.test(text)) return 'belongs';
  const plainLines = block.doubtful.filter((line) => line.text !== '').length;
  if (plainLines === 0 && (entry.indent > block.first.indent || isAnnounced(block))) return 'belongs';
  return plainLines < patience && !block.hasStack ? 'doubtful' : 'ends';
}

const pauseBefore = ({ line }: ParsedLine, { lines }: Block) => line.time - (lines.at(-1)?.line.time ?? 0);

/** Maven puts its level before each line of one long message. */
function continuesDump(block: Block, entry: ParsedLine, head: Head | undefined): boolean {
  const { first, lines, doubtful } = block;
  if (block.head.rule.form !== 'log' || head?.rule.form !== 'log' || doubtful.length > 0) return false;
  const isTagged = first.text.startsWith('[ERROR] ') && entry.text.startsWith('[ERROR] ');
  return isTagged && pauseBefore(entry, block) < DUMP_MS && (lines.length > 1 || OPENS_DUMP.test(first.text));
}

function endsSection(block: Block, until: RegExp, entry: ParsedLine, head: Head | undefined): boolean {
  const { text, indent, line } = entry;
  if (line.number - block.first.line.number > MAX_SECTION_LINES) return true;
  if (until.test(text) || TOTALS.test(text)) return true;
  // A tool's message is printed at once.
  const isOver = entry.stamped || pauseBefore(entry, block) > PAUSE_MS;
  if (block.head.rule.kind !== 'test' && isOver) return true;
  return indent <= block.first.indent + 1 && (head?.rule.kind === 'test' || PROGRESS.test(text));
}

/** The line above ends in a colon, so this one says what it is about. */
function isAnnounced({ lines, doubtful }: Block): boolean {
  return doubtful.length === 0 && (lines.at(-1)?.text.endsWith(':') ?? false);
}

/** Whether a line that could start a problem is a part of this one instead. */
function takesHead(block: Block, entry: ParsedLine, head: Head): boolean {
  const { rule } = block.head;
  const isDeeper = entry.indent > block.first.indent;
  // A cross marks a failed test, unless a compiler has just announced its message.
  const isAwaited = rule.kind === 'build' && /^[^:]*error:$/.test(block.first.text) && block.lines.length < 3;
  if (head.rule.kind === 'test') return isDeeper && isAwaited;
  if (head.rule.kind === 'echo' || (head.rule.form === 'log' && head.severity !== block.head.severity))
    return false;
  if (rule.kind === 'test' || rule.kind === 'chatter') return isDeeper;
  if (head.rule.form === 'exception' || head.rule.form === 'traceback') {
    if (isDeeper || PYTHON_CHAIN.test(block.lines.at(-1)?.text ?? '')) return true;
    // A logger prints its own line first, and the exception under it.
    const { stamped, text } = block.first;
    const isIntroduced = rule.form === 'log' || stamped || isAnnounced(block) || text.startsWith('ERROR:');
    const isAdjacent = block.doubtful.every((line) => line.text === '');
    return isIntroduced && isAdjacent && !block.hasStack && !entry.text.startsWith('Uncaught');
  }
  if (FRAME.test(entry.text)) return true;
  return isDeeper && head.rule.above !== 'heading' && !(head.place && head.rule.kind === 'build');
}
