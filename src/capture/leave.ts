import { closeSync } from 'node:fs';
import { jobOf } from '../system/foreground.ts';
import { readProcStat } from '../system/process-identity.ts';
import { sendSignal } from '../system/send-signal.ts';
import type { Outcome } from './wrapped-run.ts';

/** Ends the wrapper as its command ended. */
export function leave({ exitCode, signal, hadCtrlCAlone }: Outcome): never {
  if (process.platform === 'win32') process.exit(exitCode);
  // A shell shows 130 either way, but leaves a loop or a script only when its command dies of the signal.
  if (signal === 'SIGINT' && hasShellAbove()) sendSignal(hadCtrlCAlone ? 0 : process.pid, 'SIGINT');
  // Node would put back the terminal modes that it saw at its start, also from the background.
  for (const fd of [0, 1, 2]) closeSync(fd);
  process.exit(exitCode);
}

function hasShellAbove(): boolean {
  return jobOf(process.pid).place === 'foreground' && readProcStat(process.pid)?.session !== process.pid;
}
