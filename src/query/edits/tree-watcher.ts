import { type FSWatcher, readFileSync, watch } from 'node:fs';
import { posix } from 'node:path';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import { inFolder, type SourceTree } from './tree.ts';

/** Linux needs a watch for each folder, from a stock that all of the user's programs share. */
const SHARE_OF_WATCHES = 1 / 16;
const OLD_KERNEL_WATCHES = 8_192;
/** macOS gathers events for 50 ms before it reports them. */
const MAC_LATENCY_MS = 60;

let watchesLeft: number | undefined;

function systemWatches(): number {
  try {
    return Number(readFileSync('/proc/sys/fs/inotify/max_user_watches', 'utf8'));
  } catch {
    return OLD_KERNEL_WATCHES;
  }
}

/** Collects the paths that change in a tree. Folders that it has no watch for are named at every call. */
export class TreeWatcher {
  readonly #tree: SourceTree;
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #unwatched = new Set<string>();
  #changed = new Set<string>();
  /** An event may have been lost, or an ignore file has changed. */
  isStale = false;

  constructor(tree: SourceTree) {
    this.#tree = tree;
    const isRecursive = process.platform === 'darwin' || process.platform === 'win32';
    if (!(isRecursive && this.#watch('.', true))) this.#watchBelow('.');
  }

  /** What has changed since the last call, up to the moment of this one. */
  async takeChanges(): Promise<string[]> {
    // An event may be waiting behind the request that led here.
    await (process.platform === 'darwin' ? delay(MAC_LATENCY_MS) : nextTurn());
    await nextTurn();
    const changed = [...this.#changed];
    this.#changed = new Set();
    const arrived = changed.flatMap((path) => this.#renew(path));
    return [
      ...changed,
      ...[...arrived, ...this.#unwatched].flatMap((folder) => this.#tree.pathsIn(folder)),
      ...this.#newInUnwatched(),
    ];
  }

  close(): void {
    for (const folder of this.#watchers.keys()) this.#unwatch(folder);
  }

  /** Follows a folder that has come or gone, and returns the folders that are new. */
  #renew(path: string): string[] {
    if (path.endsWith('/') || process.platform !== 'linux') return [];
    const isFolder = this.#tree.stat(path)?.isDirectory() && this.#tree.files.hasFolder(path);
    if (this.#watchers.has(path)) {
      for (const folder of this.#watchers.keys())
        if (`${folder}/`.startsWith(`${path}/`)) this.#unwatch(folder);
    }
    return isFolder ? this.#watchBelow(path) : [];
  }

  #newInUnwatched(): string[] {
    const below = [...this.#unwatched].flatMap((folder) => this.#tree.subfolders(folder));
    const unknown = below.filter((folder) => !this.#unwatched.has(folder) && !this.#watchers.has(folder));
    return unknown
      .flatMap((folder) => this.#watchBelow(folder))
      .flatMap((folder) => this.#tree.pathsIn(folder));
  }

  #watchBelow(top: string): string[] {
    const folders: string[] = [];
    for (const folder of this.#tree.folders(top)) {
      if (!this.#watchers.has(folder) && !this.#watch(folder, false)) this.#unwatched.add(folder);
      folders.push(folder);
    }
    return folders;
  }

  #watch(folder: string, recursive: boolean): boolean {
    watchesLeft ??= Math.floor(systemWatches() * SHARE_OF_WATCHES);
    if (watchesLeft <= 0) return false;
    try {
      const watcher = watch(`${this.#tree.root}/${folder}`, { recursive, persistent: false }, (event, name) =>
        this.#note(event, name && inFolder(folder, name.replaceAll('\\', '/'))),
      );
      watcher.on('error', () => this.#note('change', null));
      this.#watchers.set(folder, watcher);
      watchesLeft--;
      return true;
    } catch {
      return false;
    }
  }

  #unwatch(folder: string): void {
    this.#watchers.get(folder)?.close();
    this.#watchers.delete(folder);
    watchesLeft = (watchesLeft ?? 0) + 1;
  }

  #note(event: string, path: string | null): void {
    if (path && !this.#tree.files.hasFolder(posix.dirname(path))) return;
    // The kernel's queue holds 16,384 events by default, and drops the rest unannounced.
    if (!path || path.endsWith('.gitignore') || this.#changed.size > 5_000) this.isStale = true;
    else {
      this.#changed.add(path);
      if (event === 'rename' && this.#tree.files.hasFile(path)) this.#changed.add(`${posix.dirname(path)}/`);
    }
  }
}
