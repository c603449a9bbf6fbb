import type { Slot } from './slot.ts';

/** A file that is devtap's from start to end. */
export function wholeFile(path: string, what: string): Slot<string> {
  return {
    path,
    what,
    read: (text) => text || undefined,
    write: (_text, content) => content,
    remove: () => '',
  };
}
