/** How much text may be written. Line breaks count, except after the last line. */
export interface Room {
  chars: number;
  /** In UTF-8. */
  bytes: number;
  lines: number;
}

/** The room that an answer has left. Each line is charged with its line break. */
export class Budget {
  #chars: number;
  #bytes: number;
  #lines: number;

  constructor({ chars, bytes, lines }: Room) {
    this.#chars = chars + 1;
    this.#bytes = bytes + 1;
    this.#lines = lines;
  }

  get room(): Room {
    return { chars: this.#chars - 1, bytes: this.#bytes - 1, lines: this.#lines };
  }

  fits(lines: readonly string[]): boolean {
    return lines.length <= this.#lines && charsOf(lines) <= this.#chars && bytesOf(lines) <= this.#bytes;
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
    let start = line;
    for (
      let length = Math.min(line.length, this.#chars, this.#bytes) - 2;
      !this.take([start]);
      length = Math.floor(length * 0.9)
    ) {
      if (length < 1 || this.#lines < 1) return undefined;
      start = `${line.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…`;
    }
    return start;
  }

  #charge(lines: readonly string[], sign: number): void {
    this.#chars -= sign * charsOf(lines);
    this.#bytes -= sign * bytesOf(lines);
    this.#lines -= sign * lines.length;
  }
}

export const charsOf = (lines: readonly string[]) => lines.reduce((sum, line) => sum + line.length + 1, 0);

const bytesOf = (lines: readonly string[]) =>
  lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
