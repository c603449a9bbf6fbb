import { Transform, type TransformCallback } from 'node:stream';

/** An opening comment or tag that is longer than this is given up on. */
const MAX_HELD_CHARS = 256 * 1024;

const ATTRIBUTES = String.raw`(?:[\s/](?:"[^"]*"|'[^']*'|[^>"'])*)?`;
/** What must stay before the script: a byte order mark, comments, the doctype and `<html>`. */
const PROLOGUE = new RegExp(
  String.raw`\xEF\xBB\xBF|[ \t\r\n\f]+|<!--(?:-?>|[^]*?-->)|<(?:!doctype|\?)[^>]*>|<html${ATTRIBUTES}>`,
  'iy',
);
const HEAD = new RegExp(`<head${ATTRIBUTES}>`, 'iy');
const OPENINGS = ['\xEF\xBB\xBF', '<!--', '<!doctype', '<?', '<html', '<head'];
const UNFINISHED = /^<(?:!--|!doctype|\?|(?:html|head)[\s/])/i;
const UTF_16 = /^(?:\xFF\xFE|\xFE\xFF)/;

/**
 * Puts a tag first in a page's head, as the page streams by. Only an unfinished opening tag is ever held back.
 * It works on bytes (as Latin-1), so the page's character set does not matter.
 */
export class Injector extends Transform {
  readonly #tag: string;
  readonly #adaptRest: (html: string) => string;
  #held = '';
  #isDone = false;
  #hasContent = false;

  /** `adaptRest` may change what arrives together with the start of the head. */
  constructor(tag: string, adaptRest = (html: string) => html) {
    super();
    this.#tag = tag;
    this.#adaptRest = adaptRest;
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.#hasContent = true;
    done(null, this.#isDone ? chunk : Buffer.from(this.#advance(chunk.toString('latin1')), 'latin1'));
  }

  override _flush(done: TransformCallback): void {
    done(null, this.#isDone || !this.#hasContent ? undefined : Buffer.from(this.#tag + this.#held, 'latin1'));
  }

  #advance(more: string): string {
    const text = this.#held + more;
    let at = 0;
    for (let end = endOf(PROLOGUE, text, 0); end; end = endOf(PROLOGUE, text, at)) at = end;
    const afterHead = endOf(HEAD, text, at);
    const mayGoOn = !afterHead && isUnfinished(text.slice(at, at + 10));
    if (mayGoOn && text.length - at < MAX_HELD_CHARS) {
      this.#held = text.slice(at);
      return text.slice(0, at);
    }
    this.#isDone = true;
    if (mayGoOn || UTF_16.test(text)) return text;
    const place = afterHead ?? at;
    return text.slice(0, place) + this.#tag + this.#adaptRest(text.slice(place));
  }
}

function endOf(token: RegExp, text: string, from: number): number | undefined {
  token.lastIndex = from;
  return token.test(text) ? token.lastIndex : undefined;
}

function isUnfinished(start: string): boolean {
  const lower = start.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return UNFINISHED.test(start) || OPENINGS.some((opening) => opening.startsWith(lower));
}
