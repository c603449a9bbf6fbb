import { Decoder } from './decoder.ts';
import { Screen } from './screen.ts';

const CONTROL = /[\x00-\x08\x0a-\x1f\x7f\ufeff]/g;
const STRING_END = /[\x07\x1b\n]/g;
const MAX_PARAMETER_CHARS = 64;
const ALTERNATE_SCREEN = /^\?(?:1049|1047|47)$/;
const ESC = 0x1b;

/** The style that results from a colour sequence with these parameters. */
export type Restyle = (style: string, parameters: string) => string;

/** Reads control characters and escape sequences, and draws the rest on a screen. */
export class Terminal {
  private state: 'text' | 'escape' | 'charset' | 'sequence' | 'string' = 'text';
  private parameters = '';
  readonly screen = new Screen();
  readonly decoder = new Decoder();

  write(text: string, restyle?: Restyle): void {
    for (let index = 0; index < text.length; ) {
      if (this.state === 'text') index = this.readText(text, index);
      else if (this.state === 'sequence') index = this.readSequence(text, index, restyle);
      else if (this.state === 'string') index = this.skipString(text, index);
      else index = this.readEscape(text, index);
    }
  }

  private readText(text: string, from: number): number {
    CONTROL.lastIndex = from;
    const end = CONTROL.test(text) ? CONTROL.lastIndex - 1 : text.length;
    if (end > from) this.screen.write(text.slice(from, end));
    if (end === text.length) return end;
    const code = text.charCodeAt(end);
    if (code === 0x0a) this.screen.newline();
    else if (code === 0x0d) this.screen.toColumn(0);
    else if (code === ESC) this.state = 'escape';
    else if (code === 0x08) this.screen.moveBy(-1);
    else if (code < 0x07 || (code > 0x0f && code < 0x20)) this.screen.junk(code);
    return end + 1;
  }

  private readEscape(text: string, index: number): number {
    const char = text.charAt(index);
    const inCharset = this.state === 'charset';
    this.state = 'text';
    if (char < ' ' || char > '~') return index;
    if (inCharset) return index + 1;
    if (char === '[') {
      this.state = 'sequence';
      this.parameters = '';
    } else if (']PX^_'.includes(char)) this.state = 'string';
    else if (char < '0') this.state = 'charset';
    else if (char === 'c') this.screen.clear();
    else if (char === 'M') this.screen.up(1);
    else if (char === '7') this.screen.save();
    else if (char === '8') this.screen.restore();
    return index + 1;
  }

  /** Titles, links and images. One that is never closed ends with its line. */
  private skipString(text: string, from: number): number {
    STRING_END.lastIndex = from;
    if (!STRING_END.test(text)) return text.length;
    this.state = 'text';
    return STRING_END.lastIndex - 1;
  }

  private readSequence(text: string, from: number, restyle: Restyle | undefined): number {
    let index = from;
    let code = text.charCodeAt(index);
    while (code >= 0x20 && code < 0x40) code = text.charCodeAt(++index);
    if (code !== 0x6d || restyle) {
      this.parameters = (this.parameters + text.slice(from, index)).slice(0, MAX_PARAMETER_CHARS);
    }
    if (index === text.length) return index;
    this.state = 'text';
    if (code < 0x40 || code > 0x7e) return index;
    if (code !== 0x6d) this.apply(text.charAt(index), this.parameters);
    else if (restyle) this.screen.style = restyle(this.screen.style, this.parameters);
    return index + 1;
  }

  private apply(command: string, parameters: string): void {
    const screen = this.screen;
    const first = Number.parseInt(parameters, 10) || 0;
    const count = Math.max(first, 1);
    if (command === 'A' || command === 'F') screen.up(count);
    else if (command === 'B' || command === 'E') screen.down(count);
    else if (command === 'C' || command === 'D') screen.moveBy(command === 'C' ? count : -count);
    else if (command === 'G') screen.toColumn(count - 1);
    else if (command === 'H' || command === 'f')
      screen.jump(count - 1, (Number(parameters.split(';')[1]) || 1) - 1);
    else if (command === 'd') screen.jump(count - 1);
    else if (command === 'X') screen.blank(count);
    else if (command === 'J' && first === 0) screen.eraseDown();
    else if (command === 'J') screen.clear();
    else if (command === 'K') screen.erase(first === 0 ? undefined : 0);
    else if (command === 's') screen.save();
    else if (command === 'u' && parameters === '') screen.restore();
    else if (command === 'h' || command === 'l') this.setMode(parameters, command === 'h');
    if (command === 'E' || command === 'F') screen.toColumn(0);
  }

  private setMode(mode: string, isOn: boolean): void {
    if (ALTERNATE_SCREEN.test(mode)) this.screen.setFullScreen(isOn);
    else if (mode === '?25' && isOn) this.screen.showCursor();
    else if (mode === '?25' || (mode === '?2026' && isOn)) this.screen.expectRedraws();
  }
}
