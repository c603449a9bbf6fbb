import { stripVTControlCharacters } from 'node:util';
import { formatClock, plural } from '../support/format.ts';
import { paint, type Style } from '../support/terminal.ts';
import { within } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import type { Gauge } from '../tools/context.ts';

const MAX_BACKLOG_CHARS = 1024 * 1024;
const LAST_WRITE_WAIT_MS = 500;
const PREFIX_COLOURS: Style[] = ['cyan', 'magenta', 'green', 'yellow', 'blue'];
/** All escapes and controls but colours and tabs. One process must not clear the screen that all share. */
const SCREEN_CONTROL =
  /\x1b\][^\x07\x1b]*(\x07|\x1b\\)?|\x1b\[[0-?]*[ -/]*[@-ln-~]|\x1b(?!\[)[ -/]*.?|[\0-\x08\x0b-\x1a]/g;

/** The terminal in which the user started the instance. It never makes the instance wait. */
export class InstanceConsole {
  readonly #quiet: boolean;
  readonly #colours = new Map<string, Style>();
  readonly #showsColour = paint('red', ' ') !== ' ';
  #nameWidth = 0;
  #skipped = 0;
  #skippedInAll = 0;

  constructor({ quiet }: { quiet: boolean }) {
    this.#quiet = quiet;
    for (const stream of [process.stdout, process.stderr]) {
      // The terminal may close, or a pipe's reader exit, while the instance has work left.
      stream.on('error', () => {});
      neverBlock(stream);
    }
    process.stdout.on('drain', () => this.#admitSkipped());
  }

  say(line: string): void {
    if (this.#hasRoomFor(1)) process.stdout.write(`${line}\n`);
  }

  /** Something that happened, with the time. */
  note(message: string): void {
    this.say(`${paint('dim', formatClock(Date.now()))} ${message}`);
  }

  /** Lines that a process printed, after its name. */
  output(name: string, lines: string[]): void {
    if (!this.#hasRoomFor(lines.length)) return;
    const prefix = this.#prefixOf(name);
    const shown = lines.map((line) => `${prefix} ${this.#clean(line)}\n`);
    process.stdout.write(shown.join(''));
  }

  gauges(): Gauge[] {
    return [
      { name: 'terminal backlog', value: process.stdout.writableLength, limit: MAX_BACKLOG_CHARS },
      { name: 'terminal lines skipped', value: this.#skippedInAll },
    ];
  }

  async close(): Promise<void> {
    await within(LAST_WRITE_WAIT_MS, new Promise((resolve) => process.stdout.write('', resolve)));
  }

  #hasRoomFor(lines: number): boolean {
    if (this.#quiet) return false;
    if (process.stdout.writableLength < MAX_BACKLOG_CHARS && this.#skipped === 0) return true;
    this.#skipped += lines;
    this.#skippedInAll += lines;
    return false;
  }

  #admitSkipped(): void {
    const skipped = this.#skipped;
    this.#skipped = 0;
    if (skipped > 0) this.note(`${plural(skipped, 'line')} came too fast to show. To read them: devtap logs`);
  }

  #prefixOf(name: string): string {
    const colour =
      this.#colours.get(name) ?? PREFIX_COLOURS[this.#colours.size % PREFIX_COLOURS.length] ?? 'cyan';
    this.#colours.set(name, colour);
    this.#nameWidth = Math.max(this.#nameWidth, name.length);
    return paint(colour, `${name.padEnd(this.#nameWidth)} |`);
  }

  #clean(line: string): string {
    const text = line.replace(SCREEN_CONTROL, '');
    if (!text.includes('\x1b')) return text;
    return this.#showsColour ? `${text}\x1b[0m` : stripVTControlCharacters(text);
  }
}

/** Node writes to terminals synchronously, so Ctrl-S would freeze the instance. It has no public switch. */
function neverBlock(stream: NodeJS.WriteStream): void {
  const handle: unknown = Reflect.get(stream, '_handle');
  if (isRecord(handle) && typeof handle.setBlocking === 'function') handle.setBlocking(false);
}
