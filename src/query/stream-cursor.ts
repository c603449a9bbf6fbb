import { UserError } from '../support/errors.ts';
import { shortHash } from '../support/hash.ts';
import type { Arrivals } from './arrivals.ts';
import type { LevelledLine } from './lines.ts';

/** How far a caller has got in one run. */
export interface Bookmark {
  /** Settled lines passed. */
  line: number;
  /** The unsettled lines passed after those: how many, and fingerprints that tell whether they changed. */
  unsettled?: { count: number; allButLast: string; last: string };
}

export interface StreamCursor {
  /** A run with a later id and no bookmark is new, and is read from its start. */
  newestRun: string;
  bookmarks: Map<string, Bookmark>;
  /** With a shared store: the same for the runs of its database. */
  arrivals?: Arrivals;
}

const BOOKMARK = /^([0-9a-z]+)\.(\d+)(?:\.(\d+)\.([0-9a-f]+)\.([0-9a-f]+))?$/;

const SHARED_ENDING = /-([0-9a-z]+)\.(\d+)((?:\.[0-9a-z]{12})*)$/;

export function encodeCursor({ newestRun, bookmarks, arrivals }: StreamCursor): string {
  const encoded = [...bookmarks].map(([id, { line, unsettled }]) =>
    [id, line, ...(unsettled ? [unsettled.count, unsettled.allButLast, unsettled.last] : [])].join('.'),
  );
  const ending = arrivals ? `-${[newestRun, arrivals.through, ...arrivals.recent].join('.')}` : '';
  return (bookmarks.has(newestRun) ? encoded : [newestRun, ...encoded]).join('_') + ending;
}

export function decodeCursor(text: string): StreamCursor {
  const bookmarks = new Map<string, Bookmark>();
  const ids = text
    .replace(SHARED_ENDING, '')
    .split('_')
    .map((part) => {
      if (/^([0-9a-z]{12}|0)$/.test(part)) return part;
      const [, id, line, count, allButLast = '', last = ''] = BOOKMARK.exec(part) ?? [];
      if (!id)
        throw new UserError(`"${text}" is not a cursor. Pass one from an earlier answer, or leave it out.`);
      bookmarks.set(id, {
        line: Number(line),
        unsettled: count ? { count: Number(count), allButLast, last } : undefined,
      });
      return id;
    });
  const [, newestRun, through, recent = ''] = SHARED_ENDING.exec(text) ?? [];
  if (!newestRun) return { newestRun: ids.sort().at(-1) ?? '0', bookmarks };
  return { newestRun, bookmarks, arrivals: { through: Number(through), recent: recent.split('.').slice(1) } };
}

/** The bookmark after `passed`, which are the lines that follow settled line `line`. */
export function bookmarkAfter(line: number, passed: LevelledLine[]): Bookmark {
  const open = passed.filter(({ unsettled }) => unsettled);
  const bookmark: Bookmark = { line: passed[passed.length - open.length - 1]?.number ?? line };
  if (open.length === 0) return bookmark;
  return {
    ...bookmark,
    unsettled: {
      count: open.length,
      allButLast: fingerprint(open.slice(0, -1)),
      last: fingerprint(open.slice(-1)),
    },
  };
}

/** How many of the lines after `bookmark.line` the caller has already seen just as they are now. */
export function countUnchanged({ unsettled }: Bookmark, lines: LevelledLine[]): number {
  if (!unsettled) return 0;
  const { count, allButLast, last } = unsettled;
  if (fingerprint(lines.slice(0, count - 1)) !== allButLast) return 0;
  return fingerprint(lines.slice(count - 1, count)) === last ? count : count - 1;
}

function fingerprint(lines: LevelledLine[]): string {
  return lines.length === 0 ? '0' : shortHash(lines.map(({ text }) => text).join('\n'), 4);
}
