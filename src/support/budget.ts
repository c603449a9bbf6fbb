/** How much text may be written. Line breaks count, except after the last line. */
export interface Room {
  chars: number;
  /** In UTF-8. */
  bytes: number;
  lines: number;
}

/** The room that an answer has left. Each line is charged with its line break. */
export class Budget {
  readonly #left: Room;

  constructor(room: Room) {
    this.#left = { ...room };
  }

  get room(): Room {
    return { ...this.#left };
  }

  fits(lines: readonly string[]): boolean {
    const left = this.#left;
    return lines.length <= left.lines && charsOf(lines) <= left.chars + 1 && bytesOf(lines) <= left.bytes + 1;
  }

  /** All of the lines or none. */
  take(lines: readonly string[]): boolean {
    if (!this.fits(lines)) return false;
    this.#charge(lines, 1);
    return true;
  }

  giveBack(lines: readonly string[]): void {
    this.#charge(lines, -1);
  }

  /** As much of one line as fits, or nothing. */
  takeStart(line: string): string | undefined {
    if (this.take([line])) return line;
    const most = Math.min(line.length, this.#left.chars, this.#left.bytes) - 1;
    for (let length = most; length > 0; length = Math.floor(length * 0.9)) {
      const start = `${line.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…`;
      if (this.take([start])) return start;
    }
    return undefined;
  }

  #charge(lines: readonly string[], sign: number): void {
    this.#left.chars -= sign * charsOf(lines);
    this.#left.bytes -= sign * bytesOf(lines);
    this.#left.lines -= sign * lines.length;
  }
}

export const charsOf = (lines: readonly string[]) => lines.reduce((sum, line) => sum + line.length + 1, 0);

const bytesOf = (lines: readonly string[]) =>
  lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
