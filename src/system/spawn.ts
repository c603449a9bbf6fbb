import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { errorCode, UserError } from '../support/errors.ts';
import type { StartFailure } from './start-failure.ts';

/** A command that could not be started, with the exit code that a shell would give. */
export class StartError extends UserError {
  override readonly exitCode: 126 | 127;

  constructor(program: string, { reason, exitCode }: StartFailure) {
    super(`${program}: ${reason}`);
    this.exitCode = exitCode;
  }
}

export type RunningChild = ChildProcess & { pid: number };

/** Starts a command without a shell, and on Windows finds .cmd shims too. Rejects with a StartError. */
export async function spawnCommand(command: readonly string[], options: SpawnOptions): Promise<RunningChild> {
  const [program = '', ...args] = command;
  const start = process.platform === 'win32' ? (await import('./windows/spawn.ts')).spawnOnWindows : spawn;
  try {
    const child = start(program, args, options);
    if (isRunning(child)) return child;
    throw (await once(child, 'error'))[0];
  } catch (error) {
    throw await startErrorOf(program, error, options);
  }
}

/** Throws the StartError that spawning the program would. A shell in between would word it its own way. */
export async function checkProgram(program: string, options: SpawnOptions = {}): Promise<void> {
  const { findProgram } = await import('./find-program.ts');
  const path = program.includes('/') ? resolve(String(options.cwd ?? '.'), program) : undefined;
  if (findProgram(path ?? program, options.env).length > 0) return;
  throw await startErrorOf(program, { code: path && existsSync(path) ? 'EACCES' : 'ENOENT' }, options);
}

/**
 * For a command that has exited with 127: the StartError, if only `env` ran and found nothing to start. That may
 * be the `env` of a #! line, or one that sets variables in front of the command.
 */
export async function startErrorBehindEnv(command: readonly string[]): Promise<StartError | undefined> {
  const [first, ...rest] = command;
  const program = first === 'env' ? rest.find((word) => !/^(?!PATH=)\w+=/.test(word)) : first;
  if (program === undefined || /^-|=/.test(program)) return undefined;
  const [file] = (await import('./find-program.ts')).findProgram(program);
  if (file === undefined) return first === 'env' ? startErrorOf(program, { code: 'ENOENT' }, {}) : undefined;
  const reason = (await import('./start-failure.ts')).faultOfInterpreter(file, process.env);
  return reason === undefined ? undefined : new StartError(program, { reason, exitCode: 127 });
}

async function startErrorOf(program: string, cause: unknown, options: SpawnOptions): Promise<StartError> {
  const { explainStartFailure } = await import('./start-failure.ts');
  const from = { folder: String(options.cwd ?? '.'), env: options.env ?? process.env };
  return new StartError(program, explainStartFailure(program, cause, from));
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
    // When cross-spawn could not find the program itself, it reports a failure as an error, in place of the exit.
    child.on('error', (error) => errorCode(error) === 'ENOENT' && resolve({ code: 127, signal: null }));
  });
}
