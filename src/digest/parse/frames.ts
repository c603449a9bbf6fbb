import type { ParsedLine } from './line.ts';
import { isLibrary } from './places.ts';
import { FRAME } from './shapes.ts';

/** Go and Rust name a frame's function on the line above its place. */
const FUNCTION_LINE = /^(?:\d+: +\S|created by |[\w./*()[\]{}-]+\(.*\)$)/;
/** Frames in YAML and in test reports have no `at`. */
const BARE_FRAME = /:\d+(?::\d+)?\)?$|:\d+: in \S+$/;

/** Of a problem's lines, the frames outside the user's code, with the source that they quote. */
export function findLibraryFrames(lines: ParsedLine[]): Set<ParsedLine> {
  const library = new Set<ParsedLine>();
  let frame: ParsedLine | undefined;
  for (const [index, entry] of lines.entries()) {
    if (index === 0) continue;
    const isItsSource = frame?.text.startsWith('File ') && entry.indent > frame.indent;
    if (isLibraryFrame(entry)) frame = entry;
    else if (!isItsSource) frame = undefined;
    if (frame || namesLibraryFrame(entry, lines[index + 1])) library.add(entry);
  }
  return library;
}

function isLibraryFrame({ text }: ParsedLine): boolean {
  return (FRAME.test(text) || (BARE_FRAME.test(text) && !text.includes(': ', 1))) && isLibrary(text);
}

function namesLibraryFrame({ text, indent }: ParsedLine, next: ParsedLine | undefined): boolean {
  return next !== undefined && next.indent > indent && FUNCTION_LINE.test(text) && isLibraryFrame(next);
}
