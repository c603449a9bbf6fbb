import { spawn } from 'node:child_process';
import { constants, openSync } from 'node:fs';

/** The two file descriptors of a pipe. Reading does not block. */
export interface Pipe {
  read: number;
  write: number;
}

// The innermost shell holds two pipes, as descriptors 3 and 4, until its own input ends.
const HOLD_TWO_PIPES = `
exec 5<&0
: | { : | { read -r pid rest </proc/self/stat && echo "$pid" && read -r rest <&5; } 4<&0; } 3<&0`;

/**
 * Node gives a child sockets for pipes, and Linux cannot open a socket by name: `echo x >/dev/stderr` fails.
 * Node has no pipe(2) either, so these are borrowed from a shell. Undefined where that is not possible,
 * and on other systems, where Node's own will do.
 */
export async function openPipes(): Promise<[Pipe, Pipe] | undefined> {
  if (process.platform !== 'linux') return undefined;
  const shell = spawn('/bin/sh', ['-c', HOLD_TWO_PIPES], { env: {}, stdio: ['pipe', 'pipe', 'ignore'] });
  try {
    const pid = await new Promise<number>((resolve, reject) => {
      shell.on('error', reject).on('close', reject);
      shell.stdout.once('data', (line) => resolve(Number(line)));
    });
    return borrowPipes(pid, 3);
  } catch {
    return undefined;
  } finally {
    shell.stdin?.destroy();
  }
}

/** Opens both ends of the pipes that another process holds, at `fd` and the descriptor after it. */
export function borrowPipes(pid: number, fd: number): [Pipe, Pipe] | undefined {
  try {
    return [reopen(`/proc/${pid}/fd/${fd}`), reopen(`/proc/${pid}/fd/${fd + 1}`)];
  } catch {
    return undefined;
  }
}

function reopen(path: string): Pipe {
  return {
    read: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
    write: openSync(path, constants.O_WRONLY),
  };
}
