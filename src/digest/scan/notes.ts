import type { CleanerState } from '../clean/cleaner.ts';
import type { KeptLine } from '../types.ts';

/** Full-screen programs, known by what they print, and how to make each print plain lines. */
const PLAIN_OUTPUT: [RegExp, string][] = [
  [/\bturbo\b|Packages in scope|Tasks \(\/ - Search\)/i, 'turbo with --ui=stream'],
  [/\bnx\b/i, 'nx with --tui=false'],
  [/\bbacon\b/, 'bacon with --headless'],
  [/process.compose/i, 'process-compose with --tui=false'],
];

/** What a reader must know about how the output was read. */
export function notesOn({ context, terminals }: CleanerState, lines: KeptLine[]) {
  const notes: string[] = [];
  const screens = [...terminals.values()].map(({ screen }) => screen);
  if (screens.some(({ wasFullScreen }) => wasFullScreen)) {
    const known = PLAIN_OUTPUT.find(([sign]) => lines.some(({ text }) => sign.test(text)));
    const plain = known?.[1] ?? 'it in its plain or CI mode';
    notes.push(`This is a full-screen program: only what it drew is here. For plain output, run ${plain}.`);
  }
  if (context.encoding)
    notes.push(`Some output was not in UTF-8. Its encoding was taken to be ${context.encoding}.`);
  return { notes, isFullScreen: screens.some(({ isFullScreen }) => isFullScreen) };
}
