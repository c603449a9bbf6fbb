import * as z from 'zod';
import { quoteCommand, shorten } from '../../support/format.ts';
import type { Mask } from '../../support/mask.ts';
import type { RunEnd } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import { parseJson } from '../../support/values.ts';
import type { Run } from '../types.ts';
import type { RunValues } from './dialect.ts';

/** A writer stores its run's state at least this often. */
export const HEARTBEAT_MS = 5 * SECOND;
/** A run whose writer has been silent for this long is `interrupted`, until it is heard from again. */
export const VANISHED_AFTER_MS = 30 * SECOND;

const MAX_TEXT_CHARS = 2_000;

/** How much of a run the database has. */
export interface Progress {
  lines: number;
  /** The position in the local run that those lines reach. */
  position: number;
}

const detailsSchema = z.object({
  kind: z.enum(['command', 'process', 'log-file', 'debug', 'browser']),
  explicitTag: z.boolean(),
  command: z.string(),
  folder: z.string(),
  maxLines: z.number().optional(),
});

/** Other machines write these rows, and an id becomes part of a file name and of a cursor. */
const rowSchema = z.object({
  run_id: z.string().regex(/^[0-9a-z]{12}$/),
  run_key: z.string().regex(/^[0-9a-f]+$/),
  host: z.string(),
  tag: z.string(),
  details: z.string().transform(parseJson).pipe(detailsSchema),
  started_at: z.number(),
  end_reason: z.enum(['exited', 'stopped', 'interrupted']).nullable(),
  ended_at: z.number().nullable(),
  exit_code: z.number().nullable(),
  exit_signal: z.string().nullable(),
  line_count: z.number(),
  dropped_bytes: z.number(),
  trimmed_bytes: z.number(),
  stored_at: z.number(),
  seen_at: z.number(),
});

/** PostgreSQL's text cannot hold NUL. */
export function storable(text: string): string {
  return text.replaceAll('\0', '\uFFFD');
}

export function rowOfRun(
  run: Run,
  { session, mask, clockOffset }: { session: string; mask: Mask; clockOffset: number },
  progress: Progress,
): RunValues {
  const { kind, explicitTag, maxLines, end } = run;
  const safe = (text: string) => shorten(storable(mask(text)), MAX_TEXT_CHARS);
  // As one text, because it is often the word before a secret that gives it away.
  const command = safe(quoteCommand(run.command));
  return {
    session_name: session,
    run_id: run.id,
    run_key: run.key,
    host: storable(run.host),
    tag: safe(run.tag),
    details: JSON.stringify({ kind, explicitTag, command, folder: safe(run.folder), maxLines }),
    started_at: Math.round(run.startedAt + clockOffset),
    end_reason: end?.reason ?? null,
    ended_at: end ? Math.round(end.time + clockOffset) : null,
    exit_code: end?.exitCode ?? null,
    exit_signal: end?.signal ?? null,
    line_count: progress.lines,
    source_bytes: progress.position,
    dropped_bytes: run.droppedBytes,
  };
}

/** With its times by this machine's clock. Undefined for a row that no devtap wrote. */
export function runOfRow(value: unknown, clockOffset: number): Run | undefined {
  const row = rowSchema.safeParse(value).data;
  if (!row) return undefined;
  const run: Run = {
    ...row.details,
    command: [row.details.command],
    id: row.run_id,
    key: row.run_key,
    host: row.host,
    tag: row.tag,
    startedAt: row.started_at - clockOffset,
    size: row.line_count,
    droppedBytes: row.dropped_bytes + row.trimmed_bytes,
    storedAt: row.stored_at,
  };
  const end = endOf(row, clockOffset);
  return end ? { ...run, end } : run;
}

function endOf(row: z.output<typeof rowSchema>, clockOffset: number): RunEnd | undefined {
  const time = (row.ended_at ?? row.seen_at) - clockOffset;
  if (!row.end_reason)
    return Date.now() - time > VANISHED_AFTER_MS ? { reason: 'interrupted', time } : undefined;
  const end: RunEnd = { reason: row.end_reason, time };
  if (row.exit_code !== null) end.exitCode = row.exit_code;
  if (row.exit_signal !== null) end.signal = row.exit_signal;
  return end;
}
