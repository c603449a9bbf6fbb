import type { Level } from '../../support/run.ts';
import type { Row, RowKind } from '../protocol.ts';

/** The rows of one source, in order of time. Indexes run from `first` up to, but without, `end`. */
export interface Track {
  readonly id: string;
  readonly tag?: string;
  readonly first: number;
  /** Rows from this index on may still change. */
  readonly settled: number;
  readonly end: number;
  timeAt(index: number): number;
  /** Not masked yet. */
  textAt(index: number): string;
  kindAt(index: number): RowKind;
  levelAt(index: number): Level | undefined;
  rowAt(index: number): Row;
}

/** A track of a few finished rows, which are given oldest first. */
export function trackOf(id: string, rows: Omit<Row, 'track' | 'index'>[]): Track {
  const rowAt = (index: number): Row => {
    const row = rows[index];
    if (!row) throw new RangeError(`The track ${id} has no row ${index}.`);
    return { ...row, track: id, index };
  };
  return {
    id,
    first: 0,
    settled: rows.length,
    end: rows.length,
    timeAt: (index) => Math.floor(rows[index]?.time ?? 0),
    textAt: (index) => rowAt(index).text,
    kindAt: (index) => rowAt(index).kind,
    levelAt: (index) => rowAt(index).level,
    rowAt,
  };
}
