import type { Stream } from '../../support/run.ts';
import { STORE_LIMITS } from '../limits.ts';
import {
  inOrder,
  type Run,
  type RunFilter,
  type RunStore,
  type StoredChunk,
  type SweepReport,
} from '../types.ts';
import type { Database } from './database.ts';
import { sweepDatabase } from './retention.ts';
import { runOfRow } from './run-rows.ts';

/** CI jobs that each have a host name of their own never supersede each other, so tags need a bound. */
const MAX_TAGS = 250;

/** Followers list all runs many times a second, so a long list is reused: for 0.2 ms a run. */
const LONG_LIST = { runs: 500, reuseMsPerRun: 0.2 };
const LINES_PER_PAGE = 5_000;
/** Where lines are long, a page has fewer. */
const PAGE_CHARS = 1_000_000;
const FIRST_PAGE_LINES = 500;
const CLEAR_SCREEN = '\x1b[2J';

interface LineRow {
  line_number: number;
  written_at: number;
  after_clear: number;
  stream: string;
  content: string;
}

/** One session's runs in a database. A position is a line number. */
export class SqlStore implements RunStore {
  readonly database: Database;
  readonly session: string;
  /** How many tags the last listing of latest runs left out. It keeps failures, then the newest. */
  omittedTags = 0;
  #longList: { runs: Run[]; validUntil: number } | undefined;

  constructor(database: Database, session: string) {
    this.database = database;
    this.session = session;
  }

  /** `since` goes by when the database last heard of a run, so one that was shipped late still counts. */
  async listRuns({ since = 0, latest = false }: RunFilter = {}): Promise<Run[]> {
    if (since > 0 || latest) return this.#select(since, latest);
    if (this.#longList && performance.now() < this.#longList.validUntil) return this.#longList.runs;
    const runs = await this.#select(since, latest);
    const validUntil = performance.now() + runs.length * LONG_LIST.reuseMsPerRun;
    this.#longList = runs.length > LONG_LIST.runs ? { runs, validUntil } : undefined;
    return runs;
  }

  async #select(since: number, latest: boolean): Promise<Run[]> {
    const { database, session } = this;
    const text = (latest ? selectLatest : selectAll)(database.dialect.runs);
    const rows = await database.use((query) =>
      query<{ tag_count?: number }>({ text, values: [session, Math.round(since + database.clockOffset)] }),
    );
    if (latest) this.omittedTags = (rows[0]?.tag_count ?? 0) - rows.length;
    return inOrder(rows.flatMap((row) => runOfRow(row, database.clockOffset) ?? []));
  }

  async *readChunks(run: Run, from: number): AsyncIterable<StoredChunk> {
    for (let position = from, limit = FIRST_PAGE_LINES; position < run.size; ) {
      const rows = await this.database.query<LineRow>({
        text: `SELECT line_number, written_at, after_clear, "stream", "content" FROM devtap_lines
          WHERE run_id = $1 AND line_number > $2 AND line_number <= $3 ORDER BY line_number LIMIT ${limit}`,
        values: [run.id, position, run.size],
      });
      if (rows.length === 0) return;
      let chars = 0;
      for (const { text, ...chunk } of joinLines(rows, position)) {
        yield { ...chunk, time: chunk.time - this.database.clockOffset, data: Buffer.from(text) };
        position = chunk.next;
        chars += text.length;
      }
      limit = Math.min(LINES_PER_PAGE, Math.ceil((rows.length * PAGE_CHARS) / chars));
    }
  }

  /** Covers every session, as nobody may come back to an abandoned one. */
  sweep(): Promise<SweepReport> {
    return sweepDatabase(this.database);
  }
}

function selectAll(runs: string): string {
  return `SELECT * FROM ${runs} AS runs WHERE session_name = $1 AND seen_at >= $2
    ORDER BY started_at DESC LIMIT ${STORE_LIMITS.projectRuns}`;
}

function selectLatest(runs: string): string {
  return `SELECT runs.*, count(*) OVER () AS tag_count
    FROM ${runs} AS runs JOIN (
      SELECT run_key, max(run_id) AS run_id FROM ${runs} AS runs WHERE session_name = $1 GROUP BY run_key
    ) AS newest ON runs.run_id = newest.run_id
    WHERE runs.session_name = $1 AND runs.seen_at >= $2
    ORDER BY CASE WHEN runs.exit_code = 0 THEN 1 ELSE 0 END, runs.seen_at DESC LIMIT ${MAX_TAGS}`;
}

/** Turns lines back into output: one piece for each stretch with the same stream and time. */
function joinLines(rows: LineRow[], from: number) {
  const pieces: (Omit<StoredChunk, 'data'> & { text: string })[] = [];
  for (const { line_number: number, written_at: time, after_clear, content, ...row } of rows) {
    const last = pieces.at(-1);
    const position = last?.next ?? from;
    // Without unique keys, a resent line is there twice.
    if (number <= position) continue;
    const stream: Stream = row.stream === 'stderr' || row.stream === 'terminal' ? row.stream : 'stdout';
    const text = `${after_clear ? CLEAR_SCREEN : ''}${content}\n`;
    if (number > position + 1) pieces.push({ stream, time, text, next: number, afterGap: true });
    else if (last?.stream !== stream || last.time !== time) pieces.push({ stream, time, text, next: number });
    else {
      last.text += text;
      last.next = number;
    }
  }
  return pieces;
}
