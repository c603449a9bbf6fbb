import type { ParsedLine } from './line.ts';
import { isLibrary } from './places.ts';
import { FRAME } from './shapes.ts';

/** Frames in YAML and in test reports have no `at`. */
const BARE_FRAME = /:\d+(?::\d+)?\)?$|:\d+: in \S+$/;

/** Of a problem's lines, the frames outside the user's code, with the source that they quote. */
export function findLibraryFrames(lines: ParsedLine[]): Set<ParsedLine> {
  const library = new Set<ParsedLine>();
  let frame: ParsedLine | undefined;
  for (const entry of lines.slice(1)) {
    const isItsSource = frame?.text.startsWith('File ') && entry.indent > frame.indent;
    if (isLibraryFrame(entry)) frame = entry;
    else if (!isItsSource) frame = undefined;
    if (frame) library.add(entry);
  }
  return library;
}

function isLibraryFrame({ text }: ParsedLine): boolean {
  return (FRAME.test(text) || (BARE_FRAME.test(text) && !text.includes(': ', 1))) && isLibrary(text);
}
