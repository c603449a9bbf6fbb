import { existsSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { errorCode } from '../../support/errors.ts';
import { writeFileAtomic } from '../../support/files.ts';
import type { RunEnd, Stream } from '../../support/run.ts';
import { ownIdentity } from '../../system/process-identity.ts';
import { STORE_LIMITS, type StoreLimits } from '../limits.ts';
import type { RunStart } from '../types.ts';
import { leaveLossNote, removeLossNote } from './loss-notes.ts';
import { firstHostName } from './machine.ts';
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
  /** Called when the run was deleted and has been stored again. Its project may need registering again too. */
  onRecreated?(): void;
  limits?: StoreLimits;
  /** Applies retention when that is due. By default it is done on the spot. */
  sweep?(projectId: string, limits: StoreLimits): void;
}

const DEFAULT_DEBOUNCE_MS = 50;
const GATHER_BYTES = 32 * 1024;
/** A run that stored more than this may have taken its project over the limit. */
const SWEEP_AFTER_BYTES = 1024 * 1024;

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
  /** Why some of the output is missing, if any is. */
  #outputLoss: string | undefined;
  /** The path of the run's loss note. */
  #note: string | undefined;

  constructor(projectId: string, start: RunStart, options: WriterOptions) {
    const startedAt = Date.now();
    this.id = createRunId(projectId, startedAt);
    this.#projectId = projectId;
    this.#options = options;
    this.#limits = options.limits ?? STORE_LIMITS;
    this.#file = {
      version: 1,
      id: this.id,
      key: keyOf(start, firstHostName()),
      ...start,
      host: hostname(),
      startedAt,
      writer: ownIdentity(),
    };
    const folder = join(runsFolder(projectId), runFolderName(this.#file));
    this.#path = runFilePath(folder);
    this.#segments = new SegmentWriter(folder, this.#limits, (error) => this.#loseOutput(error));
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
    if (!this.#debounce) this.#recoverFromDeletion();
    for (let offset = 0; offset < data.length; offset += MAX_DATA_BYTES) {
      this.#segments.append(stream, time, data.subarray(offset, offset + MAX_DATA_BYTES));
    }
    this.#debounce ??= setTimeout(() => {
      this.#debounce = undefined;
      this.#recoverFromDeletion();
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
    this.#recoverFromDeletion();
    this.flush();
    this.#segments.close();
    this.#file.end = { ...end, time: Math.max(Date.now(), this.#file.startedAt) };
    this.#file.written = this.#segments.written;
    if (this.#segments.lostBytes > 0) this.#file.lostBytes = this.#segments.lostBytes;
    this.#save();
    this.#sweepAfter(SWEEP_AFTER_BYTES);
  }

  #save(): void {
    const content = JSON.stringify(this.#file);
    let cause: string | undefined;
    try {
      writeFileAtomic(this.#path, content);
      this.#saved = true;
    } catch (error) {
      this.#fail(error);
      // On a full disk the run's end still fits into the block that the file already has.
      const overwritten =
        this.#saved && this.#attempt(() => writeFileSync(this.#path, content, { flag: 'r+' }));
      if (!overwritten) cause = causeOf(error);
    }
    // A note of lost output stays as it is: renewing it would bring back a warning that was dismissed.
    if (cause || !this.#outputLoss || !this.#note) this.#renewNote(cause ?? this.#outputLoss);
  }

  #beat(): void {
    this.#recoverFromDeletion();
    if (this.#saved) this.#attempt(() => utimesSync(this.#path, new Date(), new Date()));
    else this.#save();
    this.#sweepAfter(this.#limits.segmentBytes);
  }

  /** If the run's files are gone, it goes on in new ones at the same position, so readers' cursors hold. */
  #recoverFromDeletion(): void {
    if (!this.#saved || (existsSync(this.#path) && !this.#segments.isDeleted())) return;
    if (this.#segments.isDeleted()) {
      this.#outputLoss = 'deleted';
      this.#segments.close();
    }
    if (this.#outputLoss) this.#renewNote(this.#outputLoss);
    this.#saved = false;
    this.#save();
    this.#attempt(() => this.#options.onRecreated?.());
  }

  #loseOutput(error: unknown): void {
    this.#fail(error);
    this.#outputLoss = causeOf(error);
    this.#renewNote(this.#outputLoss);
  }

  /** Tells readers what is missing. Without a cause nothing is, and an earlier note is taken back. */
  #renewNote(cause: string | undefined): void {
    const before = this.#note;
    const exitCode = this.#file.end?.exitCode;
    this.#note =
      cause && (leaveLossNote(runsFolder(this.#projectId), { ...this.#file, cause, exitCode }) ?? before);
    if (before !== this.#note) removeLossNote(before);
  }

  #sweepAfter(bytes: number): void {
    this.#attempt(() => {
      if (this.#segments.position - this.#sweptAtPosition < bytes && !isSweepDue(this.#projectId)) return;
      this.#sweptAtPosition = this.#segments.position;
      (this.#options.sweep ?? sweepRuns)(this.#projectId, this.#limits);
    });
  }

  #attempt(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.#fail(error);
      return false;
    }
  }

  #fail(error: unknown): void {
    if (this.#failed) return;
    this.#failed = true;
    this.#options.onError(error);
  }
}

function causeOf(error: unknown): string {
  return errorCode(error) ?? 'unknown';
}
