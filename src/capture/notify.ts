import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';

/** Tells the user something, on a terminal that may be raw and without changing the mode of a shared pipe. */
export function notify(message: string): void {
  try {
    writeSync(2, `devtap: ${message}${isatty(2) ? '\r\n' : '\n'}`);
  } catch {
    // Nobody is reading.
  }
}
