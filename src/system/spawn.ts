import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { errorCode, errorMessage, UserError } from '../support/errors.ts';

/** A command that could not be started, with the exit code that a shell would give. */
export class StartError extends UserError {
  override readonly exitCode: 126 | 127;

  constructor(program: string, cause: unknown) {
    const code = errorCode(cause);
    const missing = code === 'ENOENT' || code === 'ENOTDIR';
    const reason = code === 'EACCES' ? 'permission denied (not an executable file)' : errorMessage(cause);
    super(`${program}: ${missing ? `command not found${shellHabitIn(program)}` : reason}`, { cause });
    this.exitCode = missing ? 127 : 126;
  }
}

/** No shell reads a command, which surprises those who write one as they would for a shell. */
function shellHabitIn(program: string): string {
  if (/^\w+=/.test(program)) return '. To set a variable, put `env` in front.';
  return /^[\w.-]+ /.test(program) ? '. Give the program and its arguments as separate words.' : '';
}

export type RunningChild = ChildProcess & { pid: number };

/** Starts a command without a shell, and on Windows finds .cmd shims too. Rejects with a StartError. */
export async function spawnCommand(command: readonly string[], options: SpawnOptions): Promise<RunningChild> {
  const [program = '', ...args] = command;
  const start = process.platform === 'win32' ? (await import('cross-spawn')).default : spawn;
  try {
    const child = start(program, args, options);
    if (isRunning(child)) return child;
    throw (await once(child, 'error'))[0];
  } catch (error) {
    throw new StartError(program, error);
  }
}

function isRunning(child: ChildProcess): child is RunningChild {
  return child.pid !== undefined;
}

export interface Exit {
  /** Null when a signal ended it. */
  code: number | null;
  signal: NodeJS.Signals | null;
}

export function exitOf(child: ChildProcess): Promise<Exit> {
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve({ code, signal }));
    // On Windows a missing command shows only once cmd.exe has looked for it, and in place of the exit.
    child.on('error', (error) => errorCode(error) === 'ENOENT' && resolve({ code: 127, signal: null }));
  });
}
