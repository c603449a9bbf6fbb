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
    const isFrame = FRAME.test(entry.text) || (BARE_FRAME.test(entry.text) && !entry.text.includes(': ', 1));
    if (isFrame && isLibrary(entry.text)) frame = entry;
    else if (!isItsSource) frame = undefined;
    if (frame) library.add(entry);
  }
  return library;
}
