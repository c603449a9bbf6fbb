import { type Dirent, lstatSync, readdirSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { SECOND } from '../../support/time.ts';
import { SourceFiles } from './source-files.ts';

export interface Edit {
  /** From the project's folder. A folder, with its closing slash, stands for a file that was removed from it. */
  file: string;
  time: number;
  /** When the file came to be, where the file system records that. */
  createdAt?: number;
  /** Git knows it. Asked only of a file that is new, since some editors replace a file to save it. */
  isTracked?: boolean;
}

/** Editors remove their temporary files within this time of a save. */
const SAVE_MS = SECOND;
/** A project that is somebody's whole home folder must not stall every answer. */
const MAX_FOLDERS = 50_000;

export const inFolder = (folder: string, name: string) => (folder === '.' ? name : `${folder}/${name}`);

/** A project's source on disk. Any file may vanish or be unreadable at any time, and then counts as absent. */
export class SourceTree {
  readonly root: string;
  readonly files: SourceFiles;

  constructor(root: string) {
    this.root = root;
    this.files = new SourceFiles(root);
  }

  stat(path: string): Stats | undefined {
    try {
      return lstatSync(`${this.root}/${path}`);
    } catch {
      return undefined;
    }
  }

  list(folder: string): Dirent[] {
    try {
      return readdirSync(join(this.root, folder), { withFileTypes: true });
    } catch {
      return [];
    }
  }

  subfolders(folder: string): string[] {
    const folders = this.list(folder).filter((entry) => entry.isDirectory());
    return folders.map(({ name }) => inFolder(folder, name)).filter((path) => this.files.hasFolder(path));
  }

  /** The folder and all below it, shallow ones first. Each is yielded before it is listed. */
  *folders(top: string): Iterable<string> {
    const queue = [top];
    for (const folder of queue) {
      yield folder;
      if (queue.length < MAX_FOLDERS) queue.push(...this.subfolders(folder));
    }
  }

  /** The folder itself and its files. */
  pathsIn(folder: string): string[] {
    const files = this.list(folder).filter((entry) => !entry.isDirectory());
    return [folder, ...files.map(({ name }) => inFolder(folder, name))];
  }

  /** It goes by the status time, which a move or a copy cannot set back as they do the modification time. */
  editAt(path: string, since: number): Edit | undefined {
    const stats = this.stat(path);
    if (!stats || stats.ctimeMs < since) return undefined;
    const time = Math.floor(stats.ctimeMs);
    if (stats.isDirectory()) return this.#hasLostFile(path, stats) ? { file: `${path}/`, time } : undefined;
    if (!this.files.hasFile(path)) return undefined;
    const createdAt = Math.floor(stats.birthtimeMs);
    return {
      file: path,
      time,
      createdAt,
      ...(createdAt >= since && this.files.git.hasFile(path) && { isTracked: true }),
    };
  }

  /** A folder's time moves when an entry comes or goes. If none came at that time, one went. */
  #hasLostFile(folder: string, { mtimeMs, ctimeMs, birthtimeMs }: Stats): boolean {
    if (!this.files.hasFolder(folder) || ctimeMs - birthtimeMs < SAVE_MS / 100) return false;
    const wasMoved = ctimeMs > mtimeMs;
    const cameThen = ({ name }: Dirent) => {
      const entry = this.stat(inFolder(folder, name));
      return (
        entry !== undefined &&
        [entry.ctimeMs, entry.birthtimeMs].some((time) => Math.abs(time - ctimeMs) < SAVE_MS)
      );
    };
    return wasMoved || !this.list(folder).some(cameThen);
  }
}
