import { plural } from '../../support/format.ts';
import type { Entry } from './entry.ts';
import { isLibrary } from './places.ts';
import { FRAME } from './shapes.ts';

/** Go and Rust name a frame's function on the line above its place. */
const FUNCTION_LINE = /^(?:\d+: +\S|created by |[\w./*()[\]{}-]+\(.*\)$)/;
/** Frames in YAML and in test reports have no `at`. */
const BARE_FRAME = /:\d+(?::\d+)?\)?$|:\d+: in \S+$/;
const FOLD_NOTE = /^… \d+ library frames?$/;

export const isFoldNote = (text: string) => FOLD_NOTE.test(text.trimStart());

/** Replaces each stretch of frames outside the user's code, with the source that they quote, by a count. */
export function foldLibraryFrames(entries: Entry[]): Entry[] {
  const kept: Entry[] = [];
  let folded: Entry[] = [];
  const endStretch = () => {
    const [first] = folded;
    if (!first) return;
    const text = `… ${plural(folded.length, 'library frame')}`;
    const margin = /^\s*/.exec(first.line.text)?.[0] ?? '';
    kept.push({ ...first, text, line: { ...first.line, text: margin + text } });
    folded = [];
  };
  for (const [index, entry] of entries.entries()) {
    const frame = folded.at(-1);
    if (index > 0 && isLibraryFrame(entry)) folded.push(entry);
    else if (frame?.text.startsWith('File ') && entry.indent > frame.indent) continue;
    else if (index > 0 && FUNCTION_LINE.test(entry.text) && namesLibraryFrame(entry, entries[index + 1]))
      continue;
    else {
      endStretch();
      kept.push(entry);
    }
  }
  endStretch();
  return kept;
}

function isLibraryFrame({ text }: Entry): boolean {
  return (FRAME.test(text) || (BARE_FRAME.test(text) && !text.includes(': ', 1))) && isLibrary(text);
}

function namesLibraryFrame(entry: Entry, next: Entry | undefined): boolean {
  return next !== undefined && next.indent > entry.indent && isLibraryFrame(next);
}
