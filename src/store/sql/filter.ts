import { errorCode, errorMessage, UsageError, UserError } from '../../support/errors.ts';
import { SECOND } from '../../support/time.ts';
import type { Query } from './connections.ts';
import type { Statement } from './dialect.ts';
import type { SqlStore } from './sql-store.ts';

const TIME_LIMIT_MS = 5 * SECOND;
/** PostgreSQL's code for a statement that ran out of time, and GreptimeDB's. */
const TIMED_OUT = ['57014', '57000'];
const COLUMNS = 'content, stream, line_number, written_at, run_id, "tag", host';

/** The lines of a run after one line, up to and including another. */
export interface LineRange {
  runId: string;
  after: number;
  through: number;
}

export interface MatchedLine {
  run_id: string;
  line_number: number;
  stream: string;
  content: string;
}

/** The first `limit` lines that a user's SQL condition selects, in order of run id and line. */
export async function filterLines(
  { database, session }: SqlStore,
  condition: string,
  {
    ranges,
    limit,
    timeLimitMs = TIME_LIMIT_MS,
  }: { ranges: LineRange[]; limit: number; timeLimitMs?: number },
): Promise<MatchedLine[]> {
  const { runs, restrict } = database.dialect;
  const inRange = ranges.map((_, index) => {
    const [id, after, through] = [2, 3, 4].map((offset) => `$${3 * index + offset}`);
    return `(lines.run_id = ${id} AND line_number > ${after} AND line_number <= ${through})`;
  });
  // With parameters the server takes one statement only. The condition has a line to itself, for its comments.
  const statement = {
    text: `SELECT DISTINCT run_id, line_number, "stream", "content" FROM (
        SELECT lines.run_id, line_number, written_at, "stream", "content", runs."tag", runs."host"
        FROM devtap_lines AS lines JOIN ${runs} AS runs ON runs.run_id = lines.run_id
        WHERE session_name = $1 AND (${inRange.join(' OR ') || 'false'})
      ) AS unread WHERE (
${condition}
      ) ORDER BY run_id, line_number LIMIT ${limit}`,
    values: [session, ...ranges.flatMap(({ runId, after, through }) => [runId, after, through])],
  };
  const result = await database.use(
    (query) => runRestricted(query, statement, restrict(timeLimitMs)),
    timeLimitMs + 2 * SECOND,
  );
  if (Array.isArray(result)) return result;
  if (TIMED_OUT.includes(errorCode(result.refusal) ?? '')) {
    throw new UserError(
      `--filter-sql took over ${timeLimitMs / SECOND} s. Simplify it, or narrow it with --tag.`,
    );
  }
  throw new UsageError(
    `--filter-sql was refused: ${errorMessage(result.refusal)}. Give one read-only condition on: ${COLUMNS}`,
  );
}

/** If the connection still works afterwards, a failure was the statement's own. */
async function runRestricted(
  query: Query,
  statement: Statement,
  steps: { before: string[]; after: string[] },
) {
  for (const text of steps.before) await query({ text });
  const result = await query<MatchedLine>(statement).catch((refusal: unknown) => ({ refusal }));
  for (const text of steps.after) await query({ text });
  return result;
}
