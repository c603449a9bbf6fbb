import { type StdioOptions, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { log } from '../support/log.ts';
import { NO_ROOT } from './process-tree.ts';

// A shell waits, as it costs next to no memory. Each line of its input is the current list of trees, and the
// input ends when this process does, however it dies. If Node then fails to start, the groups still end.
const WATCHDOG = `
trap '' HUP INT TERM
while read -r line; do trees=$line; done
[ -z "$trees" ] || "$@" $trees || for tree in $trees; do
  [ "\${tree%:*}" -le 1 ] || kill -s KILL -- "-\${tree%:*}"
done`;

/** Each is `pid:mark`. On Windows, which cannot read a process's mark, it is `pid:time of its start`. */
const trees = new Set<{ text: string }>();
let watchdog: Socket | undefined;

/**
 * Sees to it that the tree of `pid` (a child spawned `detached`) ends even if this process gets SIGKILL.
 * Call the result once the tree is gone.
 */
export function guardAgainstOrphans(pid: number, mark = '', startedAt = Date.now()): () => void {
  // Windows finds a tree only by its root, and there pid 0 is the parent of the system's own processes.
  if (process.platform === 'win32' && pid === NO_ROOT) return () => {};
  const tree = { text: `${pid}:${process.platform === 'win32' ? startedAt : mark}` };
  trees.add(tree);
  publish();
  return () => {
    if (trees.delete(tree)) publish();
  };
}

function publish(): void {
  watchdog ??= startWatchdog();
  watchdog?.write(`${[...trees].map(({ text }) => text).join(' ')}\n`);
}

function startWatchdog(): Socket | undefined {
  const endOrphans = join(import.meta.dirname, 'end-orphans.js');
  const options = { cwd: '/', detached: true, windowsHide: true } as const;
  const stdio: StdioOptions = ['pipe', 'ignore', 'ignore'];
  // Node's job object ends only the direct child, which on Windows is usually cmd.exe. There Node does the waiting.
  const child =
    process.platform === 'win32'
      ? spawn(process.execPath, [endOrphans, '--wait'], {
          ...options,
          stdio,
          env: { ...process.env, NODE_OPTIONS: '' },
        })
      : spawn('/bin/sh', ['-c', WATCHDOG, 'devtap-watchdog', process.execPath, endOrphans], {
          ...options,
          stdio,
          env: { PATH: '/usr/bin:/bin' },
        });
  child.unref();
  child.on('error', (error) => {
    watchdog = undefined;
    log.warn(`The watchdog for child processes did not start: ${error.message}`);
  });
  child.on('exit', (_code, signal) => {
    watchdog = undefined;
    if (signal && trees.size > 0) publish();
  });
  // There is no pipe when this process is out of file descriptors.
  return (child.stdin as Socket | undefined)?.on('error', () => {}).unref();
}
