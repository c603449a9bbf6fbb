import type { ProjectIdentity } from '../registry/identity.ts';
import type { FileStore } from '../store/file/file-store.ts';
import type { SqlStore } from '../store/sql/sql-store.ts';
import {
  inOrder,
  latestOf,
  type Run,
  type RunFilter,
  type RunStore,
  SourceUnreachable,
  type StoredChunk,
  type SweepReport,
} from '../store/types.ts';
import { plural } from '../support/format.ts';
import { SECOND } from '../support/time.ts';

/** One call reads several times. It should wait for a silent database only once. */
const REST_AFTER_FAILURE_MS = SECOND;

export interface MergedSources {
  identity: ProjectIdentity;
  /** The runs that this machine stored under `identity`. */
  files: FileStore;
  /** For a named session: the runs that this machine stored under the project's folder. */
  folderFiles?: FileStore;
  openRemote(): Promise<SqlStore>;
  onUnreachable?(warning: string): void;
}

/** This machine's runs and a session's in a database, as one store. It answers without the database too. */
export class MergedStore implements RunStore {
  readonly #sources: MergedSources;
  /** Of the listed runs, those that came from `folderFiles`. */
  readonly #ofFolder = new WeakSet<Run>();
  #remote: SqlStore | undefined;
  #failure: { error: SourceUnreachable; at: number } | undefined;

  constructor(sources: MergedSources) {
    this.#sources = sources;
  }

  /** As of the latest attempt. */
  get isReachable(): boolean {
    return this.#failure === undefined;
  }

  /** What an answer lacks, if anything. */
  get warning(): string | undefined {
    if (this.#failure) return `source unreachable: ${this.#failure.error.message}`;
    const omitted = this.#remote?.omittedTags;
    return omitted
      ? `${plural(omitted, 'older tag')} of the session left out; see devtap history`
      : undefined;
  }

  async listRuns(filter: RunFilter = {}): Promise<Run[]> {
    const remote = await this.#listRemote(filter);
    // Listed last, so that none is behind its copy in the database.
    const own = await this.#sources.files.listRuns(filter);
    const ofFolder = (await this.#sources.folderFiles?.listRuns(filter)) ?? [];
    for (const run of ofFolder) this.#ofFolder.add(run);

    // A local run's copy is left out even where the run itself was not listed, as it was superseded.
    const here = [this.#sources.files, this.#sources.folderFiles].map((files) => files?.ids());
    const foreign = remote.filter(({ id }) => !here.some((ids) => ids?.has(id)));
    const runs = inOrder([...foreign, ...ofFolder, ...own]);
    return filter.latest ? latestOf(runs) : runs;
  }

  async *readChunks(run: Run, from: number): AsyncIterable<StoredChunk> {
    if (run.storedAt === undefined) return yield* this.filesOf(run).readChunks(run, from);
    const remote = await this.remote();
    try {
      yield* remote.readChunks(run, from);
    } catch (error) {
      this.#noteFailure(error);
      throw error;
    }
  }

  async sweep(): Promise<SweepReport> {
    const [local, remote] = [await this.#sources.files.sweep(), await (await this.remote()).sweep()];
    return { runs: local.runs + remote.runs, bytes: local.bytes + remote.bytes };
  }

  /** `local` for a run of the project's folder on this machine, else the session's name. */
  sourceOf(run: Run): string {
    const { session, name } = this.#sources.identity;
    const isLocal = session === undefined ? run.storedAt === undefined : this.#ofFolder.has(run);
    return isLocal ? 'local' : name;
  }

  filesOf(run: Run): FileStore {
    const { files, folderFiles } = this.#sources;
    return folderFiles && this.#ofFolder.has(run) ? folderFiles : files;
  }

  async remote(): Promise<SqlStore> {
    if (this.#failure && performance.now() - this.#failure.at < REST_AFTER_FAILURE_MS)
      throw this.#failure.error;
    this.#remote ??= await this.#sources.openRemote();
    return this.#remote;
  }

  async #listRemote(filter: RunFilter): Promise<Run[]> {
    try {
      const runs = await (await this.remote()).listRuns(filter);
      this.#failure = undefined;
      return runs;
    } catch (error) {
      this.#noteFailure(error);
      return [];
    }
  }

  #noteFailure(error: unknown): void {
    if (!(error instanceof SourceUnreachable)) throw error;
    const before = this.#failure;
    if (error !== before?.error) this.#failure = { error, at: performance.now() };
    if (!before && this.warning) this.#sources.onUnreachable?.(this.warning);
  }
}
