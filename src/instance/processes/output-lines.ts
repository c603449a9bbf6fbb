import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';

const MAX_LINE_CHARS = 16_384;
const UNFINISHED_LINE_WAIT_MS = 200;
/** Spinners move the cursor to the first column, which is a carriage return by another name. */
const TO_FIRST_COLUMN = /\x1b\[[01]?G/g;

/** Splits a stream into lines as it arrives. A line left unfinished, such as a prompt, follows after a moment. */
export class OutputLines {
  readonly #decoder = new StringDecoder();
  readonly #onLines: (lines: string[]) => void;
  #unfinished = '';
  /** The unfinished line has been passed on as it stands. */
  #passed = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(onLines: (lines: string[]) => void) {
    this.#onLines = onLines;
  }

  /** The text after the last line break, without its escapes. */
  get unfinished(): string {
    return stripVTControlCharacters(this.#unfinished).trim();
  }

  push(data: Uint8Array): void {
    const text = this.#unfinished + this.#decoder.write(data);
    const lines = text.replace(TO_FIRST_COLUMN, '\r').split(/\r{0,2}\n/);
    const repeated = this.#passed && lines[0] === this.#unfinished;
    this.#unfinished = lastFrame(lines.pop() ?? '');
    this.#passed = false;
    if (repeated) lines.shift();
    if (lines.length > 0) this.#onLines(lines.map(lastFrame));

    clearTimeout(this.#timer);
    if (this.#unfinished) this.#timer = setTimeout(() => this.flush(), UNFINISHED_LINE_WAIT_MS).unref();
  }

  flush(): void {
    if (/[\p{L}\p{N}]/u.test(this.unfinished) && !this.#passed) this.#onLines([this.#unfinished]);
    this.#passed = true;
  }
}

/** A progress bar redraws itself after each carriage return. */
function lastFrame(line: string): string {
  const start = line.lastIndexOf('\r', line.length - 2) + 1;
  return line.slice(start, start + MAX_LINE_CHARS);
}
