import { type LinesAbove, maskSpanning } from '../../support/mask/spanning.ts';
import type { Chunk, Line, Stream } from '../../support/run.ts';
import { readLegacy, STRAY_BYTE } from './legacy-encodings.ts';
import type { Row, StyleChange } from './screen.ts';
import { type Restyle, Terminal } from './terminal.ts';

const BINARY_NOTE = '[binary output left out]';
/** Text is decoded in pieces this large, so that a kept line never pins much memory. */
const PIECE_BYTES = 65_536;

/** What the lines so far mean for the next one. */
interface Context extends LinesAbove {
  count: number;
  inBinary: boolean;
  /** The encoding of the latest line that was not in UTF-8. */
  encoding?: string;
  /** For each encoding, how many bytes so far were everyday characters in it. */
  votes: number[];
}

export interface StyledLine extends Line {
  styles?: StyleChange[];
}

/** All that a cleaner remembers. Another cleaner can go on from it. */
export class CleanerState {
  context: Context = { count: 0, inBinary: false, keyLinesLeft: 0, votes: [] };
  terminals = new Map<Stream, Terminal>();
  latest: Stream | undefined;
}

/** Bytes in, clean lines out. Not masked, except for secrets that span lines. */
export class LineCleaner {
  /** `onLine` gets each line once, when it has settled. Lines have `styles` only if `restyle` is given. */
  constructor(
    private readonly onLine: (line: StyledLine) => void,
    private readonly restyle?: Restyle,
    private readonly state = new CleanerState(),
  ) {}

  push({ data, stream, time }: Chunk): void {
    if (data.length === 0) return;
    const { terminals, latest } = this.state;
    // Rows held for a redraw would otherwise fall behind the other stream's later lines.
    if (latest && latest !== stream) {
      terminals.get(latest)?.screen.settleAbove(0);
      this.#deliver(latest);
    }
    const terminal = terminals.get(stream) ?? new Terminal();
    terminals.set(stream, terminal);
    this.state.latest = stream;
    terminal.screen.time = time;
    for (let offset = 0; offset < data.length; offset += PIECE_BYTES) {
      terminal.write(terminal.decoder.decode(data.subarray(offset, offset + PIECE_BYTES)), this.restyle);
      this.#deliver(stream);
    }
  }

  /** The lines after the settled ones, as they look now. */
  unsettled(): StyledLine[] {
    const context = { ...this.state.context };
    return [...this.state.terminals].flatMap(([stream, terminal]) =>
      terminal.screen.unsettled().flatMap((row) => toLine(row, stream, context) ?? []),
    );
  }

  end(): void {
    for (const [stream, terminal] of this.state.terminals) {
      terminal.write(terminal.decoder.decode(new Uint8Array(), true));
      terminal.screen.end();
      this.#deliver(stream);
    }
  }

  #deliver(stream: Stream): void {
    const { terminals, context } = this.state;
    for (const row of terminals.get(stream)?.screen.settled.splice(0) ?? []) {
      const line = toLine(row, stream, context);
      if (line) this.onLine(line);
    }
  }
}

/** Gives nothing for a row that continues binary output. */
function toLine(row: Row, stream: Stream, context: Context): StyledLine | undefined {
  const wasBinary = context.inBinary;
  context.inBinary = isBinary(row, wasBinary);
  if (context.inBinary && wasBinary) return undefined;
  let text = context.inBinary
    ? BINARY_NOTE
    : maskSpanning(withoutStrayBytes(row.text, context).trimEnd(), context);
  if (row.cut > 0 && !context.inBinary) text += ` … [${row.cut} more characters cut]`;
  const line: StyledLine = { number: ++context.count, text, stream, time: row.time };
  if (row.afterClear) line.afterClear = true;
  if (row.styles) line.styles = row.styles;
  return line;
}

function isBinary({ text, cut, junk, nuls }: Row, afterBinary: boolean): boolean {
  // Binary output goes on through lines that are very short, or of which a fifth is stray bytes.
  if (junk === 0) return afterBinary && text.split(STRAY_BYTE).length * 5 > text.length + 1;
  const length = text.length + cut;
  // UTF-16 without a byte order mark has one NUL for each character.
  if (junk === nuls && length > 0 && Math.abs(nuls - length) <= 3) return false;
  return afterBinary || (junk >= 4 && junk * 16 > length);
}

function withoutStrayBytes(printed: string, context: Context): string {
  if (!STRAY_BYTE.test(printed)) return printed;
  const { text, ...guess } = readLegacy(printed, context.votes);
  Object.assign(context, guess);
  return text;
}
