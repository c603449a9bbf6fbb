import type { ProblemState } from './types.ts';

/** When things last happened to a problem. A time is absent if that never happened. */
export interface Clocks {
  /** It was last seen, in the source as it stood then. */
  seenAt: number;
  /** A file that it may depend on was edited. */
  editedAt?: number;
  /** Its program restarted or began to rebuild. */
  restartedAt?: number;
  /** Something whose scope covers it ran again without it. */
  passedAt?: number;
}

/** The first row that holds gives the state. A pass or a restart in the same millisecond came in a later line. */
const STATES: [ProblemState, (clocks: Required<Clocks>) => boolean][] = [
  ['fixed', ({ passedAt, seenAt }) => passedAt >= seenAt],
  ['unchecked', ({ editedAt, seenAt }) => editedAt > seenAt],
  ['unchecked', ({ restartedAt, seenAt }) => restartedAt >= seenAt],
];

export function stateOfProblem({
  seenAt,
  editedAt = -1,
  restartedAt = -1,
  passedAt = -1,
}: Clocks): ProblemState {
  return STATES.find(([, holds]) => holds({ seenAt, editedAt, restartedAt, passedAt }))?.[0] ?? 'failing';
}
