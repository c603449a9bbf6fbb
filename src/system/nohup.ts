import { fstatSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { isatty } from 'node:tty';
import { jobOf } from './foreground.ts';

/**
 * Whether this process was started with SIGHUP ignored, as by `nohup`. Node resets that before any script runs,
 * so it is inferred from the traces that remain.
 */
export function wasStartedIgnoringHangUp(): boolean {
  if (process.platform === 'win32') return false;
  if (parentIgnoresHangUp()) return true;
  // nohup takes all three streams off the terminal.
  if ([0, 1, 2].some((fd) => isatty(fd))) return false;
  // Most shells put the program that they start in `_`.
  const started = basename(process.env._ ?? '');
  if (started === 'nohup') return true;
  if ([process.argv0, process.argv[1] ?? ''].some((path) => basename(path) === started)) return false;
  // dash does not. A job that has left its terminal for a file is then given the benefit of the doubt.
  const output = fstatSync(1);
  return (output.isFile() || output.isCharacterDevice()) && jobOf(process.pid).position !== 'none';
}

function parentIgnoresHangUp(): boolean {
  try {
    // SIGHUP is the lowest bit of the mask.
    return /^SigIgn:\s*\w+[13579bdf]$/m.test(readFileSync(`/proc/${process.ppid}/status`, 'latin1'));
  } catch {
    return false;
  }
}
