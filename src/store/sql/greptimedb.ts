import { DAY } from '../../support/time.ts';
import { STORE_LIMITS } from '../limits.ts';
import { type Dialect, FORMAT_VERSION, insertRun, placeholders, RUN_COLUMN_LIST } from './dialect.ts';

/** The database stamps each row itself, so that a writer's clock cannot make it expire early. */
const TIME_INDEX = 'arrived_at TIMESTAMP(3) DEFAULT CURRENT_TIMESTAMP() TIME INDEX';
const EXPIRING_LOG = `WITH ('append_mode' = 'true', 'ttl' = '${STORE_LIMITS.maxAgeMs / DAY}d')`;

/**
 * GreptimeDB has no updates and no unique keys. Each state of a run is appended, a resent line is stored
 * again, and reading picks one of each.
 */
export const greptimedb: Dialect = {
  createTables: [
    `CREATE TABLE IF NOT EXISTS devtap_runs (
      session_name STRING,
      run_id STRING,
      run_key STRING,
      "host" STRING,
      "tag" STRING,
      "details" STRING,
      started_at BIGINT,
      end_reason STRING,
      ended_at BIGINT,
      exit_code BIGINT,
      exit_signal STRING,
      line_count BIGINT,
      source_bytes BIGINT,
      dropped_bytes BIGINT,
      ${TIME_INDEX},
      PRIMARY KEY (session_name)
    ) ${EXPIRING_LOG}`,
    `CREATE TABLE IF NOT EXISTS devtap_lines (
      run_id STRING,
      line_number BIGINT,
      written_at BIGINT,
      after_clear BIGINT,
      "stream" STRING,
      "content" STRING,
      ${TIME_INDEX},
      PRIMARY KEY (run_id)
    ) ${EXPIRING_LOG}`,
    `CREATE TABLE IF NOT EXISTS devtap_format (format_version BIGINT, ${TIME_INDEX}) WITH ('ttl' = 'forever')`,
    `INSERT INTO devtap_format (format_version) VALUES (${FORMAT_VERSION})`,
  ],
  now: 'CAST(CAST(now() AS TIMESTAMP(3)) AS BIGINT)',
  runs: `(
    SELECT * FROM (
      SELECT ${RUN_COLUMN_LIST}, 0 AS trimmed_bytes,
        min(CAST(arrived_at AS BIGINT)) OVER (PARTITION BY session_name, run_id) AS stored_at,
        CAST(arrived_at AS BIGINT) AS seen_at,
        row_number() OVER (
          PARTITION BY session_name, run_id
          ORDER BY CASE WHEN end_reason <> 'interrupted' THEN 0 ELSE 1 END, line_count DESC, arrived_at DESC
        ) AS state_rank
      FROM devtap_runs
    ) AS states WHERE state_rank = 1
  )`,
  saveRun: insertRun,

  insertLines: (runId, lines) => ({
    text: `INSERT INTO devtap_lines (run_id, line_number, written_at, after_clear, "stream", "content")
      VALUES ${placeholders(lines.length, 6)}`,
    values: lines.flatMap(({ number, time, afterClear, stream, text }) => [
      runId,
      number,
      time,
      afterClear ? 1 : 0,
      stream,
      text,
    ]),
  }),
  linesPerInsert: 500,

  // It has no transactions. It prepares only one statement at a time, and a SELECT cannot hold a write.
  restrict: (timeLimitMs) => ({
    before: [`SET statement_timeout = ${timeLimitMs}`],
    after: ['SET statement_timeout = 0'],
  }),
  expiresRows: true,
};
