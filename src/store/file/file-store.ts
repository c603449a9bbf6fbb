import { join } from 'node:path';
import { listFolder, statIfPresent } from '../../support/files.ts';
import { SECOND } from '../../support/time.ts';
import {
  isFinal,
  type Run,
  type RunFilter,
  type RunStore,
  type StoredChunk,
  type SweepReport,
} from '../types.ts';
import { sweepRuns } from './retention.ts';
import { keyOfFolder, readRun, runFolderName, runsFolder } from './run-file.ts';
import { readSegments } from './segments.ts';

/** A folder can change twice within one tick of its file system's clock, which may be two seconds long. */
const MTIME_RESOLUTION_MS = 2 * SECOND;

interface Listing {
  modifiedAt: number | undefined;
  /** Folder names by key, newest first. */
  byKey: Map<string, string[]>;
}

/** The default back end: one folder per run. Listing again costs little when little has changed. */
export class FileStore implements RunStore {
  readonly #projectId: string;
  readonly #folder: string;
  #ended = new Map<string, Run>();
  #listing: Listing | undefined;

  constructor(projectId: string) {
    this.#projectId = projectId;
    this.#folder = runsFolder(projectId);
  }

  async listRuns({ since = 0, latest = false }: RunFilter = {}): Promise<Run[]> {
    const runs: Run[] = [];
    for (const names of this.#list().byKey.values()) {
      for (const name of names) {
        const run = this.#load(name);
        if (run && (run.end?.time ?? since) >= since) runs.push(run);
        if (run && latest) break;
      }
    }
    return runs.sort((a, b) => a.startedAt - b.startedAt || (a.id < b.id ? -1 : 1));
  }

  runById(id: string): Run | undefined {
    const name = [...this.#list().byKey.values()].flat().find((name) => name.startsWith(`${id}-`));
    return name === undefined ? undefined : this.#load(name);
  }

  readChunks(run: Run, from: number): AsyncIterable<StoredChunk> {
    return readSegments(this.folderOf(run), from, run.size);
  }

  async sweep(): Promise<SweepReport> {
    return sweepRuns(this.#projectId);
  }

  /** Files put here go when the run does. */
  folderOf(run: Pick<Run, 'id' | 'key'>): string {
    return join(this.#folder, runFolderName(run));
  }

  #list(): Listing {
    const modifiedAt = statIfPresent(this.#folder)?.mtimeMs;
    if (modifiedAt !== undefined && modifiedAt === this.#listing?.modifiedAt) return this.#listing;

    const byKey = new Map<string, string[]>();
    const stillEnded = new Map<string, Run>();
    for (const name of listFolder(this.#folder).sort().reverse()) {
      const key = keyOfFolder(name);
      if (!key) continue;
      if (!byKey.get(key)?.push(name)) byKey.set(key, [name]);
      const ended = this.#ended.get(name);
      if (ended) stillEnded.set(name, ended);
    }
    this.#ended = stillEnded;
    const settled = modifiedAt !== undefined && Date.now() - modifiedAt > MTIME_RESOLUTION_MS;
    this.#listing = { modifiedAt: settled ? modifiedAt : undefined, byKey };
    return this.#listing;
  }

  #load(name: string): Run | undefined {
    const run = this.#ended.get(name) ?? readRun(join(this.#folder, name));
    if (run && isFinal(run)) this.#ended.set(name, run);
    return run;
  }
}
