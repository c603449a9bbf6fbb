import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectIdentity } from '../../registry/identity.ts';
import { errorMessage } from '../../support/errors.ts';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import { log } from '../../support/log.ts';
import { projectDataFolder } from '../../support/paths.ts';
import { MINUTE } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { uptimeMs } from '../../system/clock.ts';
import { findChanges } from './find-changes.ts';
import { type Edit, SourceTree } from './tree.ts';
import { TreeWatcher } from './tree-watcher.ts';
import { keepsWatchingEdits } from './watching.ts';

const MAX_EDITS = 500;
/** Some file systems, such as a container's mounts, send no events. A full look this often finds their edits. */
const RESCAN_MS = MINUTE;
const RELEASE_WATCHES_MS = 10 * MINUTE;

const keyOf = ({ file, time }: Edit) => `${time} ${file}`;

/** A project's source edits. A file shows only its latest, so those that any process has seen are stored. */
export class EditLog {
  readonly #root: string;
  readonly #path: string;
  #watching: { tree: SourceTree; watcher: TreeWatcher; since: number; scannedAt: number } | undefined;
  #release: NodeJS.Timeout | undefined;
  #edits: Edit[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  constructor({ id, directory }: ProjectIdentity) {
    this.#root = directory;
    this.#path = join(projectDataFolder(id), 'edits.json');
  }

  /** The edits from a time until now, oldest first. */
  since(time: number): Promise<Edit[]> {
    const edits = this.#turn.then(async () => {
      this.#add(await this.#look(time));
      return this.#edits.filter((edit) => edit.time >= time);
    });
    this.#turn = edits.catch(() => {});
    return edits;
  }

  async #look(since: number): Promise<Edit[]> {
    const known = this.#watching;
    const changed = known && since >= known.since ? await known.watcher.takeChanges() : undefined;
    const isUsable = known && changed && !known.watcher.isStale;
    const tree = isUsable ? known.tree : new SourceTree(this.#root);
    if (!isUsable && keepsWatchingEdits()) this.#watch(tree, since);
    const isRescanDue = isUsable && uptimeMs() - known.scannedAt > RESCAN_MS;
    if (isRescanDue) known.scannedAt = uptimeMs();
    this.#release?.refresh();
    const paths =
      isUsable && !isRescanDue ? changed : await findChanges(tree, this.#watching?.since ?? since);
    const from = this.#watching?.since ?? since;
    return paths.flatMap((path) => tree.editAt(path.replace(/\/$/, ''), from) ?? []);
  }

  #watch(tree: SourceTree, since: number): void {
    const release = () => {
      clearTimeout(this.#release);
      this.#watching?.watcher.close();
      this.#watching = undefined;
    };
    release();
    this.#watching = { tree, watcher: new TreeWatcher(tree), since, scannedAt: uptimeMs() };
    this.#release = setTimeout(release, RELEASE_WATCHES_MS).unref();
  }

  #add(found: Edit[]): void {
    const stored = this.#read();
    const all = new Map([...found, ...this.#edits, ...stored].map((edit) => [keyOf(edit), edit]));
    // An edit from the future was made before the clock was set back.
    const past = [...all.values()].filter(({ time }) => time < Date.now() + MINUTE);
    this.#edits = past.sort((a, b) => a.time - b.time).slice(-MAX_EDITS);
    const storedKeys = new Set(stored.map(keyOf));
    if (this.#edits.some((edit) => !storedKeys.has(keyOf(edit)))) this.#save();
  }

  #read(): Edit[] {
    const saved = readJson(this.#path);
    const edits = isRecord(saved) && saved.version === 1 && Array.isArray(saved.edits) ? saved.edits : [];
    return edits.filter((edit) => typeof edit?.file === 'string' && typeof edit.time === 'number');
  }

  #save(): void {
    try {
      // A project that has been removed must not come back for this.
      if (existsSync(join(this.#path, '..')))
        writeFileAtomic(this.#path, JSON.stringify({ version: 1, edits: this.#edits }));
    } catch (error) {
      log.debug(`The edits were not saved: ${errorMessage(error)}`);
    }
  }
}
