import { stripVTControlCharacters } from 'node:util';
import { shorten } from '../support/format.ts';

const KEPT_CHARS = 8_192;
/** These would push the error itself out of a short tail. */
const STACK_FRAME = /^\s+at .*:\d+/;
const MAX_LINE_CHARS = 300;

/** The end of what a provider's processes have printed. */
export class OutputTail {
  /** How much has been printed in all. */
  length = 0;
  #text = '';

  add(text: string): void {
    this.length += text.length;
    this.#text = (this.#text + text).slice(-KEPT_CHARS);
  }

  /** What was printed after `length` had this value, as far as it is kept. */
  since(length: number): string {
    return this.#text.slice(Math.max(0, this.#text.length - (this.length - length)));
  }

  lines(count: number, mask: (text: string) => string): string[] {
    // The cut may have gone through a secret, which the mask would then miss.
    const whole = this.length > KEPT_CHARS ? this.#text.replace(/^\S{0,2000}/, '…') : this.#text;
    return mask(stripVTControlCharacters(whole))
      .split(/[\r\n]+/)
      .filter((line) => line.trim() && !STACK_FRAME.test(line))
      .slice(-count)
      .map((line) => shorten(line.trimEnd(), MAX_LINE_CHARS));
  }
}
