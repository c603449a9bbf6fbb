import type { RunEnd, Stream } from '../support/run.ts';

/** Where one run's output goes to be kept. It never throws. */
export interface Recording {
  id: string;
  /** The caller may reuse `data` as soon as this returns. */
  write(stream: Stream, data: Uint8Array): void;
  end(end: Omit<RunEnd, 'time'>): void;
}
