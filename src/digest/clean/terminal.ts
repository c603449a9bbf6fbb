import { Decoder } from './decoder.ts';
import { Screen } from './screen.ts';

const CONTROL = /[\x00-\x08\x0a-\x1f\x7f\ufeff]/g;
/** A command with its parameters; a title, link or image, which ends with its line at the latest; or a short escape. */
const ESCAPE = /\x1b(?:\[([ -?]*)([@-~])?|[\]PX^_][^\x07\x1b\n]*|[ -/][ -~]?|([0-~]))?/y;
const MAX_HELD_CHARS = 256;
const ALTERNATE_SCREEN = /^\?(?:1049|1047|47)$/;

/** The style that results from a colour sequence with these parameters. */
export type Restyle = (style: string, parameters: string) => string;

/** Reads control characters and escape sequences, and draws the rest on a screen. */
export class Terminal {
  /** The start of an escape sequence, whose rest is still to come. */
  private held = '';
  readonly screen = new Screen();
  readonly decoder = new Decoder();

  write(more: string, restyle?: Restyle): void {
    const { screen } = this;
    const text = this.held + more;
    this.held = '';
    for (let from = 0; from < text.length; ) {
      CONTROL.lastIndex = from;
      const end = CONTROL.test(text) ? CONTROL.lastIndex - 1 : text.length;
      if (end > from) screen.write(text.slice(from, end));
      const code = text.charCodeAt(end);
      from = end + 1;
      if (code === 0x0a) screen.newline();
      else if (code === 0x0d) screen.toColumn(0);
      else if (code === 0x1b) from = this.readEscape(text, end, restyle);
      else if (code === 0x08) screen.toColumn(screen.column - 1);
      else if (code < 0x07 || (code > 0x0f && code < 0x20)) screen.junk(code);
    }
  }

  /** Returns where the text goes on. */
  private readEscape(text: string, from: number, restyle: Restyle | undefined): number {
    ESCAPE.lastIndex = from;
    const [sequence = '', parameters = '', command, short] = ESCAPE.exec(text) ?? [];
    const end = from + sequence.length;
    if (command === 'm') this.screen.style = restyle?.(this.screen.style, parameters) ?? '';
    else if (command ?? short) this.apply(command ?? `ESC ${short}`, parameters);
    else if (end === text.length) this.held = sequence.slice(0, MAX_HELD_CHARS);
    return end;
  }

  private apply(command: string, parameters: string): void {
    const screen = this.screen;
    const first = Number.parseInt(parameters, 10) || 0;
    const count = Math.max(first, 1);
    if (command === 'A' || command === 'F' || command === 'ESC M') screen.up(count);
    else if (command === 'B' || command === 'E') screen.down(count);
    else if (command === 'C') screen.toColumn(screen.column + count);
    else if (command === 'D') screen.toColumn(screen.column - count);
    else if (command === 'G') screen.toColumn(count - 1);
    else if (command === 'H' || command === 'f')
      screen.jump(count - 1, (Number(parameters.split(';')[1]) || 1) - 1);
    else if (command === 'd') screen.jump(count - 1);
    else if (command === 'X') screen.blank(count);
    else if (command === 'J' && first === 0) screen.eraseDown();
    else if (command === 'J' || command === 'ESC c') screen.clear();
    else if (command === 'K') screen.erase(first === 0 ? undefined : 0);
    else if (command === 's' || command === 'ESC 7') screen.save();
    else if ((command === 'u' && parameters === '') || command === 'ESC 8') screen.restore();
    else if (command === 'h' || command === 'l') this.setMode(parameters, command === 'h');
    if (command === 'E' || command === 'F') screen.toColumn(0);
  }

  private setMode(mode: string, isOn: boolean): void {
    if (ALTERNATE_SCREEN.test(mode)) this.screen.setFullScreen(isOn);
    else if (mode === '?25' && isOn) this.screen.showCursor();
    else if (mode === '?25' || (mode === '?2026' && isOn)) this.screen.expectRedraws();
  }
}
