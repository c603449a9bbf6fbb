import type { Mask } from '../../support/mask.ts';
import type { Line } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import { isFinal, type Run, type RunStore } from '../types.ts';
import type { Database } from './database.ts';
import { LineQueue } from './line-queue.ts';
import { HEARTBEAT_MS, type Progress, rowOfRun } from './run-rows.ts';

const BATCH_LINES = 10_000;
const BATCH_BYTES = 1024 * 1024;
const QUIET_MS = 2 * SECOND;

export interface ShipmentSetup {
  from: RunStore;
  to: Database;
  session: string;
  mask: Mask;
}

/**
 * Copies one local run to a database. Lines go first and the run's count of them after, so a reader
 * never passes a line that is still on its way. Any step may fail, or be repeated.
 */
export class Shipment {
  readonly #setup: ShipmentSetup;
  #queue: LineQueue | undefined;
  #stored: Progress = { lines: 0, position: 0 };
  /** After a failure it is not known what the database has, so the next step asks it. */
  #mustResume = true;
  #savedAt = 0;
  #grewAt = 0;

  constructor(setup: ShipmentSetup) {
    this.#setup = setup;
  }

  /** Brings the database up to `run`. Call it again as the run grows, and after a failure. */
  async advance(run: Run): Promise<void> {
    const queue = this.#mustResume || !this.#queue ? await this.#resume(run) : this.#queue;
    if (!queue) return;
    this.#mustResume = true;
    if (queue.lines.length > 0) await this.#send({ ...run, end: undefined }, queue);
    for await (const chunk of this.#setup.from.readChunks(run, queue.position)) {
      queue.push(chunk);
      this.#grewAt = performance.now();
      const isFull =
        queue.lines.length >= BATCH_LINES || queue.position - this.#stored.position >= BATCH_BYTES;
      if (isFull) await this.#send({ ...run, end: undefined }, queue);
    }
    if (isFinal(run)) queue.end();
    else if (run.end || performance.now() - this.#grewAt > QUIET_MS) queue.takeUnsettled();
    if (run.end || queue.lines.length > 0 || performance.now() - this.#savedAt > HEARTBEAT_MS) {
      await this.#send(run, queue);
    }
    this.#mustResume = false;
  }

  /** Asks the database what it has. Undefined when that is the whole run. */
  async #resume(run: Run): Promise<LineQueue | undefined> {
    const { to, session, mask } = this.#setup;
    const [row] = await to.query<{ line_count: number; source_bytes: number; end_reason: string | null }>({
      text: `SELECT line_count, source_bytes, end_reason FROM ${to.dialect.runs} AS runs
        WHERE session_name = $1 AND run_id = $2`,
      values: [session, run.id],
    });
    if (row?.end_reason && row.end_reason !== 'interrupted') return undefined;
    const stored = { lines: row?.line_count ?? 0, position: row?.source_bytes ?? 0 };
    // A database that was restored or emptied has fewer lines than it once confirmed.
    if (!this.#queue || stored.lines < this.#stored.lines) {
      this.#queue = new LineQueue(stored, mask);
      this.#stored = stored;
    }
    // Retention finds lines by their run, so that comes first.
    if (!row) await this.#save({ ...run, end: undefined }, stored);
    return this.#queue;
  }

  async #send(run: Run, queue: LineQueue): Promise<void> {
    const { to } = this.#setup;
    const { linesPerInsert } = to.dialect;
    const inDatabaseTime = (line: Line) => ({ ...line, time: Math.round(line.time + to.clockOffset) });
    let start = 0;
    const insertRest = async () => {
      while (start < queue.lines.length) {
        const lines = queue.lines.slice(start, start + linesPerInsert).map(inDatabaseTime);
        start += linesPerInsert;
        await to.query(to.dialect.insertLines(run.id, lines));
      }
    };
    // Two at a time, so that the database works while the next statement is prepared.
    for (const outcome of await Promise.allSettled([insertRest(), insertRest()])) {
      if (outcome.status === 'rejected') throw outcome.reason;
    }
    await this.#save(run, queue.progress);
    queue.lines = [];
  }

  async #save(run: Run, progress: Progress): Promise<void> {
    const { to, session, mask } = this.#setup;
    await to.query(
      to.dialect.saveRun(rowOfRun(run, { session, mask, clockOffset: to.clockOffset }, progress)),
    );
    this.#stored = { ...progress };
    this.#savedAt = performance.now();
  }
}
