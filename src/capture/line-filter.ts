import { stripVTControlCharacters } from 'node:util';
import { errorMessage, UsageError } from '../support/errors.ts';
import { GuardedRegex } from '../support/guarded-regex.ts';
import type { RunEnd, Stream } from '../support/run.ts';
import type { Recording } from './recorder.ts';

const NEWLINE = 0x0a;
/** A longer line is judged by its start. */
const MAX_LINE_BYTES = 64 * 1024;
const UNFINISHED_AFTER_MS = 100;

export interface FilterRule {
  regex: GuardedRegex;
  invert: boolean;
  /** The regex proved too slow. Everything is kept from then on. */
  onGiveUp(reason: string): void;
}

export function compileFilter(source: string): GuardedRegex {
  try {
    return new GuardedRegex(source);
  } catch (error) {
    throw new UsageError(`--filter-regex: ${errorMessage(error)}`);
  }
}

/** The unfinished last line of a stream: held back, or already judged. */
type OpenLine = Buffer | 'kept' | 'dropped';

/** Passes on the lines that a rule keeps, byte for byte. The rule sees them without colours. */
export class FilteredRecording implements Recording {
  readonly id: string;
  readonly #target: Recording;
  readonly #rule: FilterRule;
  readonly #open = new Map<Stream, OpenLine>();
  #timer: NodeJS.Timeout | undefined;
  #gaveUp = false;

  constructor(target: Recording, rule: FilterRule) {
    this.id = target.id;
    this.#target = target;
    this.#rule = rule;
  }

  write(stream: Stream, data: Uint8Array): void {
    const open = this.#open.get(stream);
    const lines = splitLines(Buffer.concat(open instanceof Buffer ? [open, data] : [data]));
    if (typeof open === 'string') {
      const rest = lines.shift();
      if (rest && open === 'kept') this.#target.write(stream, rest);
      if (rest?.at(-1) !== NEWLINE) return;
    }
    this.#open.delete(stream);
    const unfinished = lines.at(-1)?.at(-1) === NEWLINE ? undefined : lines.pop();
    this.#keep(stream, lines);
    if (unfinished) this.#hold(stream, unfinished);
  }

  end(end: Omit<RunEnd, 'time'>): void {
    clearTimeout(this.#timer);
    for (const [stream, open] of this.#open) if (typeof open !== 'string') this.#keep(stream, [open]);
    this.#target.end(end);
  }

  #hold(stream: Stream, line: Buffer): void {
    if (line.length > MAX_LINE_BYTES) {
      this.#open.set(stream, this.#keep(stream, [line]) ? 'kept' : 'dropped');
      return;
    }
    this.#open.set(stream, line);
    // A line that does not match yet may do so when it is whole, so an inverted rule has to wait.
    if (!this.#rule.invert) this.#timer ??= setTimeout(() => this.#keepUnfinished(), UNFINISHED_AFTER_MS);
  }

  #keepUnfinished(): void {
    this.#timer = undefined;
    for (const [stream, open] of this.#open) {
      if (typeof open !== 'string' && this.#keep(stream, [open])) this.#open.set(stream, 'kept');
    }
  }

  /** True when any was kept. */
  #keep(stream: Stream, lines: Buffer[]): boolean {
    const kept = this.#gaveUp ? lines : this.#select(lines);
    if (kept.length > 0) this.#target.write(stream, Buffer.concat(kept));
    return kept.length > 0;
  }

  #select(lines: Buffer[]): Buffer[] {
    try {
      const matching = new Set(this.#rule.regex.matches(lines.map(visibleText)));
      return lines.filter((_, index) => matching.has(index) !== this.#rule.invert);
    } catch (error) {
      this.#gaveUp = true;
      this.#rule.onGiveUp(errorMessage(error));
      return lines;
    }
  }
}

function splitLines(data: Buffer): Buffer[] {
  const lines: Buffer[] = [];
  for (let start = 0; start < data.length; ) {
    const end = data.indexOf(NEWLINE, start) + 1 || data.length;
    lines.push(data.subarray(start, end));
    start = end;
  }
  return lines;
}

/** Of a line that was redrawn after a carriage return, the last frame counts. */
function visibleText(line: Buffer): string {
  const text = line.toString();
  const frames = (text.includes('\x1b') ? stripVTControlCharacters(text) : text).split(/[\r\n]/);
  return frames.findLast((frame) => frame !== '') ?? '';
}
