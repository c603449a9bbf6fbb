import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { log } from '../support/log.ts';

// A shell waits, as it costs next to no memory. Each line of its input is the current list of trees, and the
// input ends when this process does, however it dies. If Node then fails to start, the groups still end.
const WATCHDOG = `
trap '' HUP INT TERM
while read -r line; do trees=$line; done
[ -z "$trees" ] || "$@" $trees || for tree in $trees; do
  [ "\${tree%:*}" -le 1 ] || kill -s KILL -- "-\${tree%:*}"
done`;

const trees = new Set<{ pid: number; mark: string }>();
let watchdog: Socket | undefined;

/**
 * Sees to it that the tree of `pid` (a child spawned `detached`) ends even if this process gets SIGKILL.
 * Call the result once the tree is gone. On Windows, libuv's job object ends the child itself.
 */
export function guardAgainstOrphans(pid: number, mark = ''): () => void {
  if (process.platform === 'win32') return () => {};
  const tree = { pid, mark };
  trees.add(tree);
  publish();
  return () => {
    if (trees.delete(tree)) publish();
  };
}

function publish(): void {
  watchdog ??= startWatchdog();
  watchdog?.write(`${[...trees].map(({ pid, mark }) => `${pid}:${mark}`).join(' ')}\n`);
}

function startWatchdog(): Socket | undefined {
  const endOrphans = fileURLToPath(new URL('end-orphans.js', import.meta.url));
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'devtap-watchdog', process.execPath, endOrphans], {
    cwd: '/',
    detached: true,
    env: { PATH: '/usr/bin:/bin' },
    stdio: ['pipe', 'ignore', 'ignore'],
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
