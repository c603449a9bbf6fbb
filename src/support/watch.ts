import { type FSWatcher, watch } from 'node:fs';
import { statIfPresent } from './files.ts';

interface WatchOptions {
  /** Changes to other files in the folder are ignored. */
  only?: string;
  /** One call answers a burst of changes, such as an editor's save. */
  settleMs: number;
  pollMs: number;
}

/**
 * Calls `check` when a folder may have changed, and every `pollMs` anyway: file events get lost, and the
 * folder may not exist yet or be replaced. Never keeps the process alive. Call the result to stop.
 */
export function watchFolder(folder: string, { only, settleMs, pollMs }: WatchOptions, check: () => void) {
  let watcher: FSWatcher | undefined;
  let watchedInode: number | undefined;
  let settling: NodeJS.Timeout | undefined;

  const detach = () => {
    watcher?.close();
    watcher = undefined;
  };
  const attach = () => {
    try {
      const inode = statIfPresent(folder)?.ino;
      if (watcher && inode === watchedInode) return;
      detach();
      watchedInode = inode;
      if (inode !== undefined) watcher = watch(folder, { persistent: false }, changed).on('error', detach);
    } catch {
      // Out of watches, or a file system without them: the poll carries on alone.
    }
  };
  const changed = (_event: string, file: string | null) => {
    if (only && file && file.toLowerCase() !== only.toLowerCase()) return;
    settling ??= setTimeout(() => {
      settling = undefined;
      check();
    }, settleMs).unref();
  };

  attach();
  const poll = setInterval(() => {
    attach();
    check();
  }, pollMs).unref();
  return (): void => {
    clearInterval(poll);
    clearTimeout(settling);
    detach();
  };
}
