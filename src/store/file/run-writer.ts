import { utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { writeFileAtomic } from '../../support/files.ts';
import type { RunEnd, Stream } from '../../support/run.ts';
import { ownIdentity } from '../../system/process-identity.ts';
import { STORE_LIMITS, type StoreLimits } from '../limits.ts';
import type { RunStart } from '../types.ts';
import { MAX_DATA_BYTES } from './records.ts';
import { isSweepDue, sweepRuns } from './retention.ts';
import {
  createRunId,
  HEARTBEAT_MS,
  keyOf,
  type RunFile,
  runFilePath,
  runFolderName,
  runsFolder,
} from './run-file.ts';
import { SegmentWriter } from './segment-writer.ts';

export interface WriterOptions {
  /** Small writes are gathered for at most this long before they become readable. */
  debounceMs?: number;
  /** Called once, for the first failure to write. */
  onError(error: unknown): void;
  limits?: StoreLimits;
  /** Applies retention when that is due. By default it is done on the spot. */
  sweep?(projectId: string, limits: StoreLimits): void;
}

const DEFAULT_DEBOUNCE_MS = 50;
const GATHER_BYTES = 32 * 1024;
/** A run that stored more than this may have taken its project over the limit. */
const SWEEP_AFTER_BYTES = 1024 * 1024;

let lastStart = 0;

/** The one writer of one run. It never throws: a fault in the store must not reach the user's command. */
export class RunWriter {
  readonly id: string;
  readonly #projectId: string;
  readonly #file: RunFile;
  readonly #path: string;
  readonly #options: WriterOptions;
  readonly #limits: StoreLimits;
  readonly #segments: SegmentWriter;
  readonly #heartbeat: NodeJS.Timeout;
  readonly #gathered = Buffer.allocUnsafeSlow(GATHER_BYTES);
  #pending: { stream: Stream; time: number; length: number } | undefined;
  #debounce: NodeJS.Timeout | undefined;
  #sweptAtPosition = 0;
  #saved = false;
  #failed = false;

  constructor(projectId: string, start: RunStart, options: WriterOptions) {
    // Two runs that one process starts within a millisecond must still sort in order.
    const startedAt = Math.max(Date.now(), lastStart + 1);
    lastStart = startedAt;
    const host = hostname();
    this.id = createRunId(startedAt);
    this.#projectId = projectId;
    this.#options = options;
    this.#limits = options.limits ?? STORE_LIMITS;
    this.#file = {
      version: 1,
      id: this.id,
      key: keyOf(start, host),
      ...start,
      host,
      startedAt,
      writer: ownIdentity(),
    };
    const folder = join(runsFolder(projectId), runFolderName(this.#file));
    this.#path = runFilePath(folder);
    this.#segments = new SegmentWriter(folder, this.#limits, (error) => this.#fail(error));
    this.#save();
    this.#heartbeat = setInterval(() => this.#beat(), HEARTBEAT_MS).unref();
  }

  /** The caller may reuse `output` as soon as this returns. */
  write(stream: Stream, output: Uint8Array | string, time = Date.now()): void {
    if (this.#file.end || output.length === 0) return;
    const data = typeof output === 'string' ? Buffer.from(output) : output;
    const pending = this.#pending;
    if (pending && (pending.stream !== stream || pending.length + data.length > GATHER_BYTES)) this.flush();

    if (this.#debounce && data.length < GATHER_BYTES) {
      this.#pending ??= { stream, time, length: 0 };
      this.#gathered.set(data, this.#pending.length);
      this.#pending.length += data.length;
      return;
    }
    for (let offset = 0; offset < data.length; offset += MAX_DATA_BYTES) {
      this.#segments.append(stream, time, data.subarray(offset, offset + MAX_DATA_BYTES));
    }
    this.#debounce ??= setTimeout(() => {
      this.#debounce = undefined;
      this.flush();
    }, this.#options.debounceMs ?? DEFAULT_DEBOUNCE_MS).unref();
  }

  /** Makes everything written so far readable. */
  flush(): void {
    if (!this.#pending) return;
    const { stream, time, length } = this.#pending;
    this.#pending = undefined;
    this.#segments.append(stream, time, this.#gathered.subarray(0, length));
  }

  end(end: Omit<RunEnd, 'time'>): void {
    if (this.#file.end) return;
    clearTimeout(this.#debounce);
    clearInterval(this.#heartbeat);
    this.flush();
    this.#segments.close();
    this.#file.end = { ...end, time: Math.max(Date.now(), this.#file.startedAt) };
    if (this.#segments.lostBytes > 0) this.#file.lostBytes = this.#segments.lostBytes;
    this.#save();
    this.#sweepAfter(SWEEP_AFTER_BYTES);
  }

  #save(): void {
    const content = JSON.stringify(this.#file);
    try {
      writeFileAtomic(this.#path, content);
      this.#saved = true;
    } catch (error) {
      this.#fail(error);
      // On a full disk the outcome still fits into the block that the file already has.
      if (this.#saved) this.#attempt(() => writeFileSync(this.#path, content, { flag: 'r+' }));
    }
  }

  #beat(): void {
    if (this.#saved) this.#attempt(() => utimesSync(this.#path, new Date(), new Date()));
    else this.#save();
    this.#sweepAfter(this.#limits.segmentBytes);
  }

  #sweepAfter(bytes: number): void {
    this.#attempt(() => {
      if (this.#segments.position - this.#sweptAtPosition < bytes && !isSweepDue(this.#projectId)) return;
      this.#sweptAtPosition = this.#segments.position;
      (this.#options.sweep ?? sweepRuns)(this.#projectId, this.#limits);
    });
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    if (this.#failed) return;
    this.#failed = true;
    this.#options.onError(error);
  }
}
