// Pure functions: bytes → clean lines → problems → text within a budget.
export { LineCleaner, type StyledLine } from './clean/cleaner.ts';
export { PAGE_ROUTINE } from './evidence/page.ts';
export { standIn } from './evidence/problem-log.ts';
export { isSuccess, triggerOf } from './evidence/requests.ts';
export { concerns, covers, isLoadError, isSameProgram, isSyntaxError } from './evidence/scope.ts';
export { isTestFile } from './evidence/test-run.ts';
export { excerpt } from './excerpt/excerpt.ts';
export { describeProblem, mostTellingFirst } from './excerpt/ranking.ts';
export type { ExcerptRequest } from './excerpt/request.ts';
export { createLevelClassifier } from './parse/levels.ts';
export { baseName, isLibrary } from './parse/places.ts';
export { LastPass } from './scan/last-pass.ts';
export { RunScanner } from './scan/scanner.ts';
export { fingerprint } from './text.ts';
export * from './types.ts';

/** Changes whenever a stored summary would no longer match a fresh scan. */
export const DIGEST_VERSION = 9;
