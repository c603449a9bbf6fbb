import type { Run } from '../store/types.ts';
import { SECOND } from '../support/time.ts';

/** A run is stamped when its insert begins, and may become visible after one that was stamped later. */
const LATE_COMMIT_MS = 10 * SECOND;
/** They are all part of a cursor. */
const MAX_RECENT = 40;

/**
 * Which of a database's runs a follower has met. Their ids cannot tell, as those go by other machines'
 * clocks: it has met all that were stored up to `through`, and the `recent` ones after that.
 */
export interface Arrivals {
  through: number;
  recent: string[];
}

export function isNewArrival({ id, storedAt = 0 }: Run, { through, recent }: Arrivals): boolean {
  return storedAt > through && !recent.includes(id);
}

export function arrivalsOf(listed: Run[]): Arrivals {
  const newestFirst = listed.flatMap(({ storedAt }) => storedAt ?? []).sort((a, b) => b - a);
  const through = Math.max((newestFirst[0] ?? 0) - LATE_COMMIT_MS, newestFirst[MAX_RECENT] ?? 0);
  return { through, recent: listed.filter(({ storedAt = 0 }) => storedAt > through).map(({ id }) => id) };
}
