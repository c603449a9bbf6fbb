/** How a JSONC text is laid out, so that what is added looks like the rest. */
export class Layout {
  readonly text: string;
  readonly eol: string;
  /** One level of indentation. */
  readonly unit: string;
  /** What follows a colon, or a comma within a line. */
  readonly space: string;

  constructor(text: string) {
    this.text = text;
    this.eol = text.match(/\r\n?|\n/)?.[0] ?? '\n';
    this.unit = text.match(/^[ \t]+(?=")/m)?.[0] ?? '  ';
    this.space = /^\s*\{"[^"]*":\S/.test(text) ? '' : ' ';
  }

  /** The value over several lines, of which the first is already indented. */
  expanded(value: unknown, indent: string): string {
    return JSON.stringify(value, null, this.unit).replaceAll('\n', this.eol + indent);
  }

  inline(value: unknown): string {
    return JSON.stringify(value, null, this.space).replace(/(,?)\n */g, (_, comma) => comma && ', ');
  }

  indentAt(offset: number): string {
    return this.#lineBefore(offset).match(/^[ \t]*/)?.[0] ?? '';
  }

  startsLine(offset: number): boolean {
    return this.#lineBefore(offset).trim() === '';
  }

  /** Where the blanks before `offset` start, with one line break before them. */
  startOfSpaceBefore(offset: number): number {
    let start = offset;
    while (this.text[start - 1] === ' ' || this.text[start - 1] === '\t') start--;
    if (this.text[start - 1] === '\n') start--;
    return this.text[start - 1] === '\r' ? start - 1 : start;
  }

  #lineBefore(offset: number): string {
    const before = this.text.slice(0, offset);
    return before.slice(Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1);
  }
}

/** What lies between a value and the next value or closing bracket, as offsets. */
interface Gap {
  comma?: number;
  /** After the comma, and the comments on the same line. */
  lineEnd: number;
  commentsEnd: number;
  endsInLineComment?: boolean;
  next: number;
}

export function gapAfter(text: string, start: number): Gap {
  const gap: Gap = { lineEnd: start, commentsEnd: start, next: start };
  const tokens = /\s+|,|\/\/[^\r\n]*|\/\*[\s\S]*?\*\//gy;
  let onSameLine = true;
  for (const [token] of text.slice(start).matchAll(tokens)) {
    if (token === ',') [gap.comma, onSameLine] = [gap.next, true];
    gap.next += token.length;
    if (token.trim() === '') onSameLine &&= !/[\r\n]/.test(token);
    else {
      gap.commentsEnd = gap.next;
      gap.endsInLineComment = token.startsWith('//');
      if (onSameLine) gap.lineEnd = gap.next;
    }
  }
  return gap;
}
