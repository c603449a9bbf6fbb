import type { Line } from '../../support/run.ts';

/** The format of the tables. A devtap refuses tables of a later one. */
export const FORMAT_VERSION = 1;

export type Value = string | number | null;

export interface Statement {
  text: string;
  values?: Value[];
}

export const RUN_COLUMNS = [
  'session_name',
  'run_id',
  'run_key',
  'host',
  'tag',
  'details',
  'started_at',
  'end_reason',
  'ended_at',
  'exit_code',
  'exit_signal',
  'line_count',
  'source_bytes',
  'dropped_bytes',
] as const;

export type RunValues = Record<(typeof RUN_COLUMNS)[number], Value>;

/** All that differs between the databases. */
export interface Dialect {
  /** Each may be run again, and by several writers at once. The last one records the version. */
  createTables: string[];
  /** An expression for the database's time, in milliseconds. */
  now: string;
  /** A relation with one row for each run: `RUN_COLUMNS`, `trimmed_bytes`, `stored_at` and `seen_at`. */
  runs: string;
  /** Stores a run's state. One that arrives late never replaces a newer one. */
  saveRun(run: RunValues): Statement;
  /** Stores lines. A line that is sent twice is read once. */
  insertLines(runId: string, lines: Line[]): Statement;
  linesPerInsert: number;
  /** What to run before and after a query that holds a user's own SQL. */
  restrict(timeLimitMs: number): { before: string[]; after: string[] };
  /** The database removes old rows by itself, and cannot be told to. */
  expiresRows: boolean;
}

/** `($1, $2), ($3, $4)` */
export function placeholders(rows: number, columns: number): string {
  const row = (index: number) =>
    Array.from({ length: columns }, (_, column) => `$${index * columns + column + 1}`).join(', ');
  return Array.from({ length: rows }, (_, index) => `(${row(index)})`).join(', ');
}

/** The names are quoted because GreptimeDB reserves `tag`. */
export const RUN_COLUMN_LIST = RUN_COLUMNS.map((column) => `"${column}"`).join(', ');

export function insertRun(run: RunValues): Statement {
  return {
    text: `INSERT INTO devtap_runs (${RUN_COLUMN_LIST}) VALUES ${placeholders(1, RUN_COLUMNS.length)}`,
    values: RUN_COLUMNS.map((column) => run[column]),
  };
}
