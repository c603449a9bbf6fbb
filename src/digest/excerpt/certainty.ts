import type { Problem } from '../types.ts';
import type { Row } from './rows.ts';

const LAST_ROWS = 40;
const OWN_COUNT =
  /(\d+) (?:tests? )?(?:failed|failing|failures?|errors?)\b|(?:[Ff]ailures|[Ff]ailed|[Ee]rrors|fail):? +(\d+)/g;

/** Whether the errors found account for the count with which the tool itself ended. */
export function isAccountedFor(rows: Row[], errors: Problem[]): boolean {
  const counts = rows
    .slice(-LAST_ROWS)
    .flatMap(({ text }) => [...text.matchAll(OWN_COUNT)].map((match) => Number(match[1] ?? match[2])));
  const placed = errors.filter(({ kind, line }) => kind !== 'runtime' && line !== undefined);
  return placed.length > 0 && Math.max(...counts) === placed.length;
}
