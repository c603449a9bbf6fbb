import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';

/** Tells the user something, without changing the blocking mode of a pipe that the command may share. */
export function notify(message: string): void {
  try {
    // The terminal may be raw. Windows' console shows all characters only through Node's stream.
    if (isatty(2)) process.stderr.on('error', () => {}).write(`devtap: ${message}\r\n`);
    else writeSync(2, `devtap: ${message}\n`);
  } catch {
    // Nobody is reading.
  }
}
