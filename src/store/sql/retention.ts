import { SECOND } from '../../support/time.ts';
import { sum } from '../../support/values.ts';
import { STORE_LIMITS, type StoreLimits } from '../limits.ts';
import type { SweepReport } from '../types.ts';
import type { Database } from './database.ts';
import { VANISHED_AFTER_MS } from './run-rows.ts';

const RUNS_PER_STATEMENT = 200;
const TIME_LIMIT_MS = 60 * SECOND;

/** Applies the limits of the file store to each session. A run that is still being written is never removed. */
export async function sweepDatabase(database: Database, limits = STORE_LIMITS): Promise<SweepReport> {
  if (database.dialect.expiresRows) return { runs: 0, bytes: 0 };
  const report = { runs: 0, bytes: sum(await trimLongRuns(database, limits)) };
  for (;;) {
    const removed = await removeSomeRuns(database, limits);
    report.runs += removed.length;
    report.bytes += sum(removed);
    if (removed.length < RUNS_PER_STATEMENT) return report;
  }
}

/** Removes expired runs, then a session's oldest, superseded ones first. Returns the size of each. */
function removeSomeRuns(database: Database, { maxAgeMs, projectRuns, projectBytes }: StoreLimits) {
  const text = `
    WITH aged AS (
      SELECT session_name, run_id, started_at, end_reason, source_bytes - trimmed_bytes AS bytes,
        ${database.dialect.now} - seen_at AS silent_ms,
        run_id < max(run_id) OVER (PARTITION BY session_name, run_key) AS superseded
      FROM devtap_runs
    ), ranked AS (
      SELECT *, row_number() OVER by_worth AS runs_kept, sum(bytes) OVER by_worth AS bytes_kept
      FROM aged WINDOW by_worth AS (PARTITION BY session_name ORDER BY superseded, started_at DESC, run_id)
    ), removed AS (
      DELETE FROM devtap_runs WHERE run_id IN (
        SELECT run_id FROM ranked
        WHERE (end_reason IS NOT NULL OR silent_ms > ${VANISHED_AFTER_MS})
          AND (silent_ms > $1 OR runs_kept > $2 OR bytes_kept > $3)
        LIMIT ${RUNS_PER_STATEMENT}
      ) RETURNING run_id, source_bytes - trimmed_bytes AS bytes
    ), removed_lines AS (
      DELETE FROM devtap_lines WHERE run_id IN (SELECT run_id FROM removed)
    )
    SELECT bytes FROM removed`;
  return sizesFrom(database, text, [maxAgeMs, projectRuns, projectBytes]);
}

/** Keeps a long run's start and its newest part, taking its lines to be of even length. */
function trimLongRuns(database: Database, { runBytes, segmentBytes }: StoreLimits) {
  const text = `
    WITH long_runs AS (
      SELECT run_id, source_bytes - trimmed_bytes - $1 AS bytes,
        (line_count::numeric * $2::bigint / source_bytes)::bigint AS head_end,
        line_count - (line_count::numeric * ($1 - $2) / source_bytes)::bigint AS tail_start
      FROM devtap_runs WHERE source_bytes - trimmed_bytes > $1::bigint
    ), counted AS (
      UPDATE devtap_runs SET trimmed_bytes = source_bytes - $1 WHERE run_id IN (SELECT run_id FROM long_runs)
    ), removed_lines AS (
      DELETE FROM devtap_lines AS lines USING long_runs
      WHERE lines.run_id = long_runs.run_id AND line_number > head_end AND line_number <= tail_start
    )
    SELECT bytes FROM long_runs`;
  return sizesFrom(database, text, [runBytes, segmentBytes]);
}

async function sizesFrom(database: Database, text: string, values: number[]): Promise<number[]> {
  const rows = await database.use((query) => query<{ bytes: number }>({ text, values }), TIME_LIMIT_MS);
  return rows.map(({ bytes }) => bytes);
}
