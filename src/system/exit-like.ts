import { closeSync } from 'node:fs';
import { isInForeground } from './foreground.ts';
import { readProcStat } from './process-identity.ts';
import { sendSignal } from './send-signal.ts';

/** Ends this process as its command ended. */
export function exitLike({ exitCode, signal }: { exitCode: number; signal: NodeJS.Signals | null }): never {
  if (process.platform === 'win32') process.exit(exitCode);
  // Node would put back the terminal modes that it saw at its start, which may have been another program's.
  for (const fd of [0, 1, 2]) closeSync(fd);
  // A shell shows 130 either way, but leaves a loop or a script only when its command dies of the signal.
  if (signal === 'SIGINT' && hasShellAbove()) sendSignal(process.pid, 'SIGINT');
  process.exit(exitCode);
}

function hasShellAbove(): boolean {
  return isInForeground() && readProcStat(process.pid)?.session !== process.pid;
}
