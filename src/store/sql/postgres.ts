import { type Dialect, FORMAT_VERSION, insertRun } from './dialect.ts';

const NOW = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';

/** `IF NOT EXISTS` fails when two sessions race, so they take turns. The number spells "devtap". */
const TAKE_TURNS = 'SELECT pg_advisory_xact_lock(110386841084272)';

export const postgres: Dialect = {
  // Statements that are sent together run as one transaction.
  createTables: [
    `${TAKE_TURNS};
    CREATE TABLE IF NOT EXISTS devtap_runs (
      session_name text NOT NULL,
      run_id text COLLATE "C" PRIMARY KEY,
      run_key text COLLATE "C" NOT NULL,
      host text NOT NULL,
      tag text NOT NULL,
      details text NOT NULL,
      started_at bigint NOT NULL,
      end_reason text,
      ended_at bigint,
      exit_code bigint,
      exit_signal text,
      line_count bigint NOT NULL,
      source_bytes bigint NOT NULL,
      dropped_bytes bigint NOT NULL,
      trimmed_bytes bigint NOT NULL DEFAULT 0,
      stored_at bigint NOT NULL DEFAULT ${NOW},
      seen_at bigint NOT NULL DEFAULT ${NOW}
    );
    CREATE INDEX IF NOT EXISTS devtap_runs_by_key ON devtap_runs (session_name, run_key, started_at);
    CREATE TABLE IF NOT EXISTS devtap_lines (
      run_id text COLLATE "C",
      line_number bigint,
      written_at bigint NOT NULL,
      after_clear bigint NOT NULL,
      stream text NOT NULL,
      content text NOT NULL,
      PRIMARY KEY (run_id, line_number)
    );
    CREATE TABLE IF NOT EXISTS devtap_format (format_version bigint PRIMARY KEY);
    INSERT INTO devtap_format VALUES (${FORMAT_VERSION}) ON CONFLICT DO NOTHING`,
  ],
  now: NOW,
  runs: 'devtap_runs',

  saveRun(run) {
    const { text, values } = insertRun(run);
    const changing =
      'end_reason ended_at exit_code exit_signal line_count source_bytes dropped_bytes seen_at';
    const changes = changing.split(' ').map((column) => `${column} = excluded.${column}`);
    return {
      text: `${text} ON CONFLICT (run_id) DO UPDATE SET ${changes.join(', ')}
        WHERE coalesce(devtap_runs.end_reason, 'interrupted') = 'interrupted'
          AND devtap_runs.line_count <= excluded.line_count`,
      values,
    };
  },

  // Joined columns spare both sides the escaping of arrays. No line holds a line break.
  insertLines: (runId, lines) => ({
    text: `INSERT INTO devtap_lines (run_id, line_number, written_at, after_clear, stream, content)
      SELECT $1, line_number, written_at, after_clear, stream, coalesce(content, '')
      FROM unnest($2::bigint[], $3::bigint[], $4::bigint[], $5::text[], string_to_array($6, chr(10)))
        AS batch (line_number, written_at, after_clear, stream, content)
      ON CONFLICT DO NOTHING`,
    values: [
      runId,
      `{${lines.map(({ number }) => number).join()}}`,
      `{${lines.map(({ time }) => time).join()}}`,
      `{${lines.map(({ afterClear }) => (afterClear ? 1 : 0)).join()}}`,
      `{${lines.map(({ stream }) => stream).join()}}`,
      lines.map(({ text }) => text).join('\n'),
    ],
  }),
  linesPerInsert: 5_000,

  restrict: (timeLimitMs) => ({
    before: ['BEGIN READ ONLY', `SET LOCAL statement_timeout = ${timeLimitMs}`],
    after: ['ROLLBACK'],
  }),
  expiresRows: false,
};
