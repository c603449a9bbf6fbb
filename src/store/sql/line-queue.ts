import { stripVTControlCharacters } from 'node:util';
import { LineCleaner } from '../../digest/index.ts';
import type { Mask } from '../../support/mask.ts';
import type { Line, Stream } from '../../support/run.ts';
import type { StoredChunk } from '../types.ts';
import { type Progress, storable } from './run-rows.ts';

/** Enough of a chunk's end to find its last visible character behind any escapes. */
const ENDING_BYTES = 256;

/**
 * Turns a run's output into the masked lines that the database lacks. Only whole lines come out, so a
 * secret that was written in pieces is masked as one.
 */
export class LineQueue {
  /** Numbered on from the database's last line. The caller empties it. */
  lines: Line[] = [];
  /** How far it is once `lines` are stored. */
  readonly progress: Progress;
  /** Where to go on reading. It starts at 0, since what a byte means depends on those before it. */
  position = 0;
  readonly #mask: Mask;
  readonly #cleaner = new LineCleaner((line) => this.#settle(line));
  readonly #midLine = new Set<Stream>();
  /** The text of lines that were queued before they had settled, by their number in the local run. */
  readonly #early = new Map<number, string>();
  #replaying = false;

  constructor(stored: Progress, mask: Mask) {
    this.progress = { ...stored };
    this.#mask = mask;
  }

  push(chunk: StoredChunk): void {
    this.#replaying = chunk.next <= this.progress.position;
    this.#cleaner.push(chunk);
    this.#replaying = false;
    this.position = chunk.next;
    this.progress.position = Math.max(this.progress.position, chunk.next);

    const ending = stripVTControlCharacters(Buffer.from(chunk.data.subarray(-ENDING_BYTES)).toString());
    if (/\n\r?$/.test(ending)) this.#midLine.delete(chunk.stream);
    else if (ending) this.#midLine.add(chunk.stream);
  }

  /** A program that redraws keeps its last lines unsettled for as long as it runs. This queues them as they are. */
  takeUnsettled(): void {
    if (this.#midLine.size > 0) return;
    for (const line of this.#cleaner.unsettled()) {
      if (this.#early.get(line.number) !== line.text) this.#add(line);
      this.#early.set(line.number, line.text);
    }
  }

  end(): void {
    this.#cleaner.end();
  }

  #settle(line: Line): void {
    if (!this.#replaying && this.#early.get(line.number) !== line.text) this.#add(line);
    this.#early.delete(line.number);
  }

  #add(line: Line): void {
    this.lines.push({ ...line, number: ++this.progress.lines, text: storable(this.#mask(line.text)) });
  }
}
