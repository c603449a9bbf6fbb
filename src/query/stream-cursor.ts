import { UserError } from '../support/errors.ts';
import { shortHash } from '../support/hash.ts';
import type { Arrivals } from './arrivals.ts';
import type { LevelledLine } from './lines.ts';

/** How far a caller has got in one run. */
export interface Place {
  /** Settled lines passed. */
  line: number;
  /** The unsettled lines passed after those: how many, and fingerprints that tell whether they changed. */
  unsettled?: { count: number; allButLast: string; last: string };
}

export interface StreamCursor {
  /** A run with a later id and no place is new, and is read from its start. */
  newestRun: string;
  places: Map<string, Place>;
  /** With a shared store: the same for the runs of its database. */
  arrivals?: Arrivals;
}

const PLACE = /^([0-9a-z]+)\.(\d+)(?:\.(\d+)\.([0-9a-f]+)\.([0-9a-f]+))?$/;

const SHARED_ENDING = /-([0-9a-z]+)\.(\d+)((?:\.[0-9a-z]{12})*)$/;

export function encodeCursor({ newestRun, places, arrivals }: StreamCursor): string {
  const encoded = [...places].map(([id, { line, unsettled }]) =>
    [id, line, ...(unsettled ? [unsettled.count, unsettled.allButLast, unsettled.last] : [])].join('.'),
  );
  const ending = arrivals ? `-${[newestRun, arrivals.through, ...arrivals.recent].join('.')}` : '';
  return (places.has(newestRun) ? encoded : [newestRun, ...encoded]).join('_') + ending;
}

export function decodeCursor(text: string): StreamCursor {
  const places = new Map<string, Place>();
  const ids = text
    .replace(SHARED_ENDING, '')
    .split('_')
    .map((part) => {
      if (/^([0-9a-z]{12}|0)$/.test(part)) return part;
      const [, id, line, count, allButLast = '', last = ''] = PLACE.exec(part) ?? [];
      if (!id)
        throw new UserError(`"${text}" is not a cursor. Pass one from an earlier answer, or leave it out.`);
      places.set(id, {
        line: Number(line),
        unsettled: count ? { count: Number(count), allButLast, last } : undefined,
      });
      return id;
    });
  const [, newestRun, through, recent = ''] = SHARED_ENDING.exec(text) ?? [];
  if (!newestRun) return { newestRun: ids.sort().at(-1) ?? '0', places };
  return { newestRun, places, arrivals: { through: Number(through), recent: recent.split('.').slice(1) } };
}

/** The place after `passed`, which are the lines that follow settled line `line`. */
export function placeAfter(line: number, passed: LevelledLine[]): Place {
  const open = passed.filter(({ unsettled }) => unsettled);
  const place: Place = { line: passed[passed.length - open.length - 1]?.number ?? line };
  if (open.length === 0) return place;
  return {
    ...place,
    unsettled: { count: open.length, allButLast: print(open.slice(0, -1)), last: print(open.slice(-1)) },
  };
}

/** How many of the lines after `place.line` the caller has already seen just as they are now. */
export function countUnchanged({ unsettled }: Place, lines: LevelledLine[]): number {
  if (!unsettled) return 0;
  const { count, allButLast, last } = unsettled;
  if (print(lines.slice(0, count - 1)) !== allButLast) return 0;
  return print(lines.slice(count - 1, count)) === last ? count : count - 1;
}

function print(lines: LevelledLine[]): string {
  return lines.length === 0 ? '0' : shortHash(lines.map(({ text }) => text).join('\n'), 4);
}
