import { realpathSync } from 'node:fs';
import type { ProjectIdentity } from '../../registry/identity.ts';
import { RunWriter } from '../../store/file/run-writer.ts';
import { errorMessage } from '../../support/errors.ts';
import { isMissing, unlessMissing } from '../../support/files.ts';
import { pathInside } from '../../support/paths.ts';
import { SECOND } from '../../support/time.ts';
import { startOfBacklog } from './backlog.ts';
import { type FoundLog, findLogs } from './find-logs.ts';
import { FollowedFile } from './followed-file.ts';

const MAX_OPEN_FILES = 32;
/** A writer may go on with the old file for a while after a rotation. */
const LINGER_MS = 5 * SECOND;
/** Each turn reads at most this many blocks of a file, so that a flood leaves time for other work. */
const READS_PER_TURN = 16;
/** A glob over a large tree is searched less often, to take no more than this share of the time. */
const SEARCH_SHARE = 0.02;
const NEWLINE = 0x0a;

export interface FollowOptions {
  project: ProjectIdentity;
  /** Files outside the project's folder may be read too. */
  isTrusted(): boolean;
  /** By file id, how far an earlier instance had delivered it. */
  delivered: Record<string, number>;
  warn(message: string): void;
}

/** One entry of `logFiles`. All that its files gain becomes one run. */
export class FollowedLog {
  readonly patterns: string[];
  /** The ids of the files that it follows. */
  claimed = new Set<string>();
  /** Whether its files outside the project's folder are read. Undefined until it has found one. */
  #readsOutside: boolean | undefined;
  readonly #options: FollowOptions;
  readonly #tag: string;
  readonly #open = new Map<string, FollowedFile>();
  /** Where to go on in files that are not open. Undefined until the first search. */
  #positions: Map<string, number> | undefined;
  #writer: RunWriter | undefined;
  /** The file whose last line is unfinished. */
  #midLine: FollowedFile | undefined;
  #nextSearchAt = 0;
  #lastFault: string | undefined;

  constructor(tag: string, patterns: string[], options: FollowOptions) {
    this.#options = options;
    this.#tag = tag;
    this.patterns = patterns;
  }

  get openFiles(): number {
    return this.#open.size;
  }

  /** It leaves some files unread, for lack of trust. */
  get isRefused(): boolean {
    return this.#readsOutside === false;
  }

  get hasOutdatedTrust(): boolean {
    return this.#readsOutside !== undefined && this.#readsOutside !== this.#options.isTrusted();
  }

  /** By file id, how far each open file has been read. */
  get positions(): [string, number][] {
    return [...this.#open].map(([id, file]) => [id, file.position]);
  }

  /** Stores what is new. It leaves the files that another entry has taken. */
  async advance(isTaken: (id: string) => boolean): Promise<void> {
    try {
      const start = performance.now();
      if (start >= this.#nextSearchAt) {
        const found = await this.#search();
        // The first search also loads the library.
        if (this.#positions)
          this.#nextSearchAt = start + Math.min((performance.now() - start) / SEARCH_SHARE, LINGER_MS);
        this.#track(found.filter(({ id }) => !isTaken(id)));
      }
      for (const file of this.#open.values()) this.#read(file);
      this.#writer?.flush();
    } catch (error) {
      this.#complain(error);
    }
  }

  close(): void {
    for (const file of this.#open.values()) file.close();
    this.#open.clear();
    this.#writer?.end({ reason: 'stopped' });
  }

  async #search(): Promise<FoundLog[]> {
    const { project, isTrusted } = this.#options;
    const found = await findLogs(project.directory, this.patterns);
    // By its real path, since a link in the project can lead anywhere.
    const inside = found.filter(({ path }) => {
      const real = unlessMissing(() => realpathSync.native(path));
      return real === undefined || pathInside(project.directory, real) !== undefined;
    });
    if (inside.length < found.length) this.#readsOutside ??= isTrusted();
    return this.#readsOutside ? found : inside;
  }

  /** Of files that were there at first, only recent errors are read. Later ones are read from their start. */
  #track(found: FoundLog[]): void {
    const known = this.#positions;
    const positions = new Map(found.map(({ id, size }) => [id, known ? (known.get(id) ?? 0) : size]));
    const newest = found.slice(0, MAX_OPEN_FILES);
    this.#positions = positions;
    this.claimed = new Set(positions.keys());

    for (const [id, file] of this.#open) {
      if (newest.some((log) => log.id === id) || performance.now() - file.grewAt < LINGER_MS) continue;
      if (this.#read(file)) continue;
      if (positions.has(id)) positions.set(id, file.position);
      file.close();
      this.#open.delete(id);
    }
    for (const log of newest.toReversed().filter(({ id }) => !this.#open.has(id))) {
      try {
        const start = known
          ? (positions.get(log.id) ?? 0)
          : startOfBacklog(log, this.#options.delivered[log.id]);
        const file = new FollowedFile(log.path, start);
        this.#open.set(log.id, file);
        this.#writer ??= this.#startRun();
        // Dated by the file, so that an edit made since then counts as later than the error.
        if (!known) this.#read(file, Math.min(log.modifiedAt, Date.now()));
      } catch (error) {
        if (!isMissing(error)) this.#complain(error);
      }
    }
  }

  /** False when the file had nothing new. */
  #read(file: FollowedFile, time?: number): boolean {
    for (let reads = 0; reads < READS_PER_TURN; reads++) {
      const data = file.read();
      if (!data) return reads > 0;
      if (this.#midLine && this.#midLine !== file) this.#writer?.write('stdout', '\n', time);
      this.#midLine = data.length > 0 && data.at(-1) !== NEWLINE ? file : undefined;
      this.#writer?.write('stdout', data, time);
    }
    return true;
  }

  #startRun(): RunWriter {
    const { id, directory: folder } = this.#options.project;
    // Keyed by its paths, so that a process with the same name does not supersede it.
    const command = ['tail', ...this.patterns];
    return new RunWriter(
      id,
      { kind: 'log-file', tag: this.#tag, explicitTag: false, command, folder },
      { onError: (error) => this.#complain(error) },
    );
  }

  #complain(error: unknown): void {
    const fault = errorMessage(error);
    if (fault !== this.#lastFault) this.#options.warn(`the log ${this.#tag} cannot be followed: ${fault}`);
    this.#lastFault = fault;
  }
}
