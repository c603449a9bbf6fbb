import { StringDecoder } from 'node:string_decoder';

const MAX_LINE_CHARS = 16_384;
const UNFINISHED_LINE_WAIT_MS = 200;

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

  push(data: Buffer): void {
    const lines = (this.#unfinished + this.#decoder.write(data)).split(/\r?\n/);
    const repeated = this.#passed && lines[0] === this.#unfinished;
    this.#unfinished = lastFrame(lines.pop() ?? '');
    this.#passed = false;
    if (repeated) lines.shift();
    if (lines.length > 0) this.#onLines(lines.map(lastFrame));

    clearTimeout(this.#timer);
    if (this.#unfinished) this.#timer = setTimeout(() => this.flush(), UNFINISHED_LINE_WAIT_MS).unref();
  }

  flush(): void {
    if (this.#unfinished && !this.#passed) this.#onLines([this.#unfinished]);
    this.#passed = true;
  }
}

/** A progress bar redraws itself after each carriage return. */
function lastFrame(line: string): string {
  const start = line.lastIndexOf('\r', line.length - 2) + 1;
  return line.slice(start, start + MAX_LINE_CHARS);
}
