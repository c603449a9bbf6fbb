import { execFile } from 'node:child_process';
import { SECOND } from '../support/time.ts';

/** What a system utility prints. Empty when it is missing or hangs. */
export function outputOf(program: string, args: string[]): Promise<string> {
  const options = { timeout: 5 * SECOND, maxBuffer: 2 ** 24, windowsHide: true };
  return new Promise((resolve) => execFile(program, args, options, (_error, stdout) => resolve(stdout)));
}
