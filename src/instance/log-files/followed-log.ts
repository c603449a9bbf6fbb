import type { ProjectIdentity } from '../../registry/identity.ts';
import { RunWriter } from '../../store/file/run-writer.ts';
import { errorMessage } from '../../support/errors.ts';
import { isMissing } from '../../support/files.ts';
import { warn } from '../../support/terminal.ts';
import { SECOND } from '../../support/time.ts';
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

/** One entry of `logFiles`. All that its files gain becomes one run. */
export class FollowedLog {
  readonly patterns: string[];
  /** The ids of the files that it follows. */
  claimed = new Set<string>();
  readonly #project: ProjectIdentity;
  readonly #tag: string;
  readonly #open = new Map<string, FollowedFile>();
  /** Where to go on in files that are not open. Undefined until the first search. */
  #positions: Map<string, number> | undefined;
  #writer: RunWriter | undefined;
  /** The file whose last line is unfinished. */
  #midLine: FollowedFile | undefined;
  #nextSearchAt = 0;
  #lastFault: string | undefined;

  constructor(project: ProjectIdentity, tag: string, patterns: string[]) {
    this.#project = project;
    this.#tag = tag;
    this.patterns = patterns;
  }

  get openFiles(): number {
    return this.#open.size;
  }

  /** Stores what is new. It leaves the files that another entry has taken. */
  async advance(isTaken: (id: string) => boolean): Promise<void> {
    try {
      const start = performance.now();
      if (start >= this.#nextSearchAt) {
        const found = await findLogs(this.#project.directory, this.patterns);
        // The first search also loads the library.
        if (this.#positions)
          this.#nextSearchAt = start + Math.min((performance.now() - start) / SEARCH_SHARE, LINGER_MS);
        this.#track(found.filter(({ id }) => !isTaken(id)));
      }
      this.#readAll();
    } catch (error) {
      this.#complain(error);
    }
  }

  close(): void {
    for (const file of this.#open.values()) file.close();
    this.#open.clear();
    this.#writer?.end({ reason: 'stopped' });
  }

  /** Files that were there at first are read from their end, and later ones from their start. */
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
    for (const { id, path } of newest.toReversed()) {
      try {
        if (!this.#open.has(id)) this.#open.set(id, new FollowedFile(path, positions.get(id) ?? 0));
        this.#writer ??= this.#startRun();
      } catch (error) {
        if (!isMissing(error)) this.#complain(error);
      }
    }
  }

  #readAll(): void {
    for (const file of this.#open.values()) this.#read(file);
  }

  /** False when the file had nothing new. */
  #read(file: FollowedFile): boolean {
    for (let reads = 0; reads < READS_PER_TURN; reads++) {
      const data = file.read();
      if (!data) return reads > 0;
      if (this.#midLine && this.#midLine !== file) this.#writer?.write('stdout', '\n');
      this.#midLine = data.length > 0 && data.at(-1) !== NEWLINE ? file : undefined;
      this.#writer?.write('stdout', data);
    }
    return true;
  }

  #startRun(): RunWriter {
    const { id, directory: folder } = this.#project;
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
    if (fault !== this.#lastFault) warn(`the log ${this.#tag} cannot be followed: ${fault}`);
    this.#lastFault = fault;
  }
}
