// Pure functions: bytes → clean lines → problems → text within a budget.
export { LineCleaner, type StyledLine } from './clean/cleaner.ts';
export { drain, EARLIER_AFTER_MS } from './drain/drain.ts';
export { hasNews, markAsRead, unreadLines } from './drain/marks.ts';
export { describeProblem, mostTellingFirst } from './excerpt/ranking.ts';
export { createLevelClassifier } from './parse/levels.ts';
export { LastPass } from './scan/last-pass.ts';
export { RunScanner } from './scan/scanner.ts';
export { isError, isFailing, stateOf } from './state.ts';
export type * from './types.ts';

/** Changes whenever a stored summary would no longer match a fresh scan. */
export const DIGEST_VERSION = 3;
