import { UserError } from '../../support/errors.ts';
import { positionIn } from '../../support/text-file.ts';
import { appendParagraph, lineEndOf, type Slot } from './slot.ts';

export interface Markers {
  begin: string;
  end: string;
}

export const MARKDOWN_MARKERS: Markers = { begin: '<!-- devtap:begin -->', end: '<!-- devtap:end -->' };

/** Lines between two marker lines. They are added at the end, and replaced wherever the user has moved them. */
export function markedBlock(path: string, what: string, { begin, end }: Markers): Slot<string> {
  const split = (text: string) => {
    const lines = text.split(/(?<=\n)/);
    const first = lines.findIndex((line) => line.trim() === begin);
    if (first < 0) return undefined;
    const before = lines.slice(0, first).join('');
    const last = lines.findIndex((line, index) => index > first && [begin, end].includes(line.trim()));
    if (lines[last]?.trim() !== end) {
      throw new UserError(
        `${positionIn(path, text, before.length)}: this block has no end. Add the line: ${end}`,
      );
    }
    const closing = lines.slice(last).join('');
    return {
      before,
      body: lines.slice(first + 1, last).join(''),
      after: closing.trimStart().slice(end.length),
    };
  };

  return {
    path,
    what,
    read: (text) => split(text)?.body,
    write(text, body) {
      const lines = [begin, ...body.split('\n'), end];
      const parts = split(text);
      return parts ? parts.before + lines.join(lineEndOf(text)) + parts.after : appendParagraph(text, lines);
    },
    remove(text) {
      const parts = split(text);
      if (!parts) return text;
      const after = parts.after.replace(/^.*\r?\n?/, '');
      // The blank line above was added with the block. It stays only if it now separates two paragraphs.
      return (/^(\r?\n|$)/.test(after) ? parts.before.replace(/(?<=\n)\r?\n$/, '') : parts.before) + after;
    },
  };
}
