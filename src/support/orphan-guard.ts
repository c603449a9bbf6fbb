import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { log } from './log.ts';

// Each line of input is the current list of groups. Input ends when this process does, however it dies.
const WATCHDOG = `
trap '' HUP INT TERM
while read -r line; do groups=$line; done
[ -n "$groups" ] || exit 0
for group in $groups; do kill -s TERM -- "-$group"; kill -s CONT -- "-$group"; done
sleep 1
for group in $groups; do kill -s KILL -- "-$group"; done`;

const groups = new Set<number>();
let watchdog: Socket | undefined;

/**
 * Sees to it that the group led by `pid` (a child spawned `detached`) ends even if this process gets
 * SIGKILL. Call the result once the group is gone. On Windows, libuv's job object does the same.
 */
export function guardAgainstOrphans(pid: number): () => void {
  if (process.platform === 'win32') return () => {};
  groups.add(pid);
  publish();
  return () => {
    if (groups.delete(pid)) publish();
  };
}

function publish(): void {
  watchdog ??= startWatchdog();
  watchdog.write(`${[...groups].join(' ')}\n`);
}

function startWatchdog(): Socket {
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'devtap-watchdog'], {
    cwd: '/',
    detached: true,
    env: { PATH: '/usr/bin:/bin' },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const lost = (error: Error) => log.warn(`The watchdog for child processes failed: ${error.message}`);
  child.on('error', lost).on('exit', () => {
    watchdog = undefined;
  });
  child.unref();
  return (child.stdin as Socket).on('error', lost).unref();
}
