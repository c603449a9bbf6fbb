import { fstatSync, openSync, readFileSync, writeSync } from 'node:fs';

/**
 * This process's standard input, as the input of a command that may be run again. What comes through a pipe is
 * not copied for that: the copying would take input that the command leaves for the next reader.
 */
export class CommandInput {
  readonly #kind = kindOfInput();
  readonly #canReopen = this.#kind === 'file' && isAtStartOfFile();

  /** Why another run would not get the input that the first one got. Undefined when it would. */
  obstacleToRerun(): string | undefined {
    if (this.#kind === 'pipe' || (this.#kind === 'socket' && hasLostItsWriter())) {
      return 'its input came through a pipe, and cannot be given to it again';
    }
    if (this.#kind === 'file' && !this.#canReopen) return 'its input is a file that cannot be read again';
    return undefined;
  }

  /** For `stdio`. A descriptor is the caller's to close. */
  openForRerun(): number | 'inherit' {
    return this.#canReopen ? openSync('/proc/self/fd/0', 'r') : 'inherit';
  }
}

function kindOfInput(): 'file' | 'pipe' | 'socket' | 'device' {
  try {
    const stats = fstatSync(0);
    if (stats.isFile()) return 'file';
    if (stats.isSocket()) return 'socket';
    // Node's own test for a pipe is always false on Windows.
    return stats.isCharacterDevice() ? 'device' : 'pipe';
  } catch {
    return 'device';
  }
}

/** Only Linux tells, and only there does opening a descriptor's name start at the top again. */
function isAtStartOfFile(): boolean {
  try {
    return /^pos:\s*0$/m.test(readFileSync('/proc/self/fdinfo/0', 'latin1'));
  } catch {
    return false;
  }
}

/** A supervisor that is written in Node gives its children a socket, and keeps it open without writing. */
function hasLostItsWriter(): boolean {
  try {
    writeSync(0, '');
    return false;
  } catch {
    return true;
  }
}
