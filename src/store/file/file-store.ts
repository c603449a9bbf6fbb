import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder, statIfPresent } from '../../support/files.ts';
import { SECOND } from '../../support/time.ts';
import {
  byId,
  isFinal,
  latestOf,
  type Run,
  type RunFilter,
  type RunStore,
  type StoredChunk,
  type SweepReport,
} from '../types.ts';
import type { RunFault } from './faults.ts';
import { type LossNote, leaveLossNote, parseLossNote } from './loss-notes.ts';
import { sweepRuns } from './retention.ts';
import {
  isUnreadable,
  parseRunFolderName,
  readRun,
  runFilePath,
  runFolderName,
  runsFolder,
} from './run-file.ts';
import { readSegments } from './segments.ts';

/** A folder can change twice within one tick of its file system's clock, which may be two seconds long. */
const MTIME_RESOLUTION_MS = 2 * SECOND;

interface Listing {
  modifiedAt: number | undefined;
  /** The runs' folder names by key, newest first. */
  byKey: Map<string, string[]>;
  byId: Map<string, string>;
  /** The newest loss note of each key. */
  notes: Map<string, LossNote & { name: string }>;
}

/** The default back end: one folder per run. Listing again costs little when little has changed. */
export class FileStore implements RunStore {
  readonly #projectId: string;
  readonly #folder: string;
  /** The ids of the runs in which this process has met damage. */
  readonly #damaged = new Set<string>();
  #ended = new Map<string, Run>();
  #listing: Listing | undefined;

  constructor(projectId: string) {
    this.#projectId = projectId;
    this.#folder = runsFolder(projectId);
  }

  async listRuns({ since = 0, latest = false }: RunFilter = {}): Promise<Run[]> {
    const { byKey } = this.#list();
    const runs = latest
      ? latestOf([...byKey.values()].flatMap((names) => this.#newestOf(names) ?? []).sort(byId))
      : [...byKey.values()]
          .flat()
          .flatMap((name) => this.#load(name) ?? [])
          .sort(byId);
    return runs.filter((run) => (run.end?.time ?? since) >= since);
  }

  /** The ids of all runs, without opening any. */
  ids(): Set<string> {
    return new Set(this.#list().byId.keys());
  }

  runById(id: string): Run | undefined {
    const name = this.#list().byId.get(id);
    return name === undefined ? undefined : this.#load(name);
  }

  readChunks(run: Run, from: number): AsyncIterable<StoredChunk> {
    const range = { from, to: run.size, isComplete: isFinal(run) };
    return readSegments(this.folderOf(run), range, () => this.#noteDamage(run));
  }

  async sweep(): Promise<SweepReport> {
    return sweepRuns(this.#projectId);
  }

  /** Files put here go when the run does. */
  folderOf(run: Pick<Run, 'id' | 'key'>): string {
    return join(this.#folder, runFolderName(run));
  }

  /** What is known to be missing of each key's latest run. Damage inside output is known once it was read. */
  faults(): RunFault[] {
    const { byKey, notes } = this.#list();
    return [...new Set([...byKey.keys(), ...notes.keys()])].flatMap((key) => {
      const names = byKey.get(key) ?? [];
      const run = this.#newestOf(names);
      const loss = this.#newestLoss(names, run, notes.get(key));
      if (!loss) return [];
      const { name, ...fault } = loss;
      const listed = !run ? 'none' : run.id === loss.id ? 'this' : 'older';
      const time = statIfPresent(join(this.#folder, name))?.mtimeMs ?? Date.now();
      return [
        { ...fault, tag: run?.tag ?? fault.tag, time, listed, isRunning: listed === 'this' && !run?.end },
      ];
    });
  }

  /** `run` is the newest of `names` that can be read. A loss that is older than it has been made good. */
  #newestLoss(
    names: string[],
    run: Run | undefined,
    note: (LossNote & { name: string }) | undefined,
  ): (Omit<LossNote, 'tag'> & { name: string; tag?: string }) | undefined {
    const newer = run ? names.slice(0, names.indexOf(runFolderName(run))) : names;
    const name = newer.find((name) => isUnreadable(join(this.#folder, name))) ?? '';
    const unreadable = parseRunFolderName(name);
    if (note && note.id >= (unreadable?.id ?? run?.id ?? '')) return note;
    if (unreadable) return { ...unreadable, name, cause: 'unreadable' };
    if (!run || !(run.isTruncated || this.#damaged.has(run.id))) return undefined;
    const { id, key, end } = run;
    return { id, key, name: runFilePath(runFolderName(run)), cause: 'damaged', exitCode: end?.exitCode };
  }

  /** The note tells the processes that will use a saved summary, and so never read the output themselves. */
  #noteDamage(run: Run): void {
    // Without its run.json it was not damaged but removed, by retention.
    if (this.#damaged.has(run.id) || !existsSync(runFilePath(this.folderOf(run)))) return;
    this.#damaged.add(run.id);
    if ((this.#list().notes.get(run.key)?.id ?? '') >= run.id) return;
    leaveLossNote(this.#folder, { ...run, cause: 'damaged', exitCode: run.end?.exitCode });
  }

  #list(): Listing {
    const modifiedAt = statIfPresent(this.#folder)?.mtimeMs;
    if (modifiedAt !== undefined && modifiedAt === this.#listing?.modifiedAt) return this.#listing;

    const settled = modifiedAt !== undefined && Date.now() - modifiedAt > MTIME_RESOLUTION_MS;
    const listing: Listing = {
      modifiedAt: settled ? modifiedAt : undefined,
      byKey: new Map(),
      byId: new Map(),
      notes: new Map(),
    };
    const stillEnded = new Map<string, Run>();
    for (const name of listFolder(this.#folder).sort().reverse()) {
      const run = parseRunFolderName(name);
      if (!run) {
        const note = parseLossNote(name);
        if (note && !listing.notes.has(note.key)) listing.notes.set(note.key, { ...note, name });
        continue;
      }
      if (!listing.byKey.get(run.key)?.push(name)) listing.byKey.set(run.key, [name]);
      listing.byId.set(run.id, name);
      const ended = this.#ended.get(name);
      if (ended) stillEnded.set(name, ended);
    }
    this.#ended = stillEnded;
    this.#listing = listing;
    return listing;
  }

  #newestOf(names: string[]): Run | undefined {
    for (const name of names) {
      const run = this.#load(name);
      if (run) return run;
    }
    return undefined;
  }

  #load(name: string): Run | undefined {
    const run = this.#ended.get(name) ?? readRun(join(this.#folder, name));
    if (run && isFinal(run)) this.#ended.set(name, run);
    return run;
  }
}
