import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import { errorCode, errorMessage } from '../support/errors.ts';
import { statIfPresent } from '../support/files.ts';
import { findProgram } from './find-program.ts';

export interface StartFailure {
  reason: string;
  /** As a shell would give it: 127 for a program that is not found, 126 for one that cannot be run. */
  exitCode: 126 | 127;
}

export interface StartedFrom {
  folder: string;
  env: NodeJS.ProcessEnv;
}

const SHELL_BUILTINS =
  /^(cd|pushd|popd|export|set|unset|source|\.|alias|eval|exec|ulimit|umask|for|if|while)$/;
const NO_LOADER = 'the file exists, but its loader does not. It may have been built for another system.';
const FIRST_LINE_BYTES = 256;

/** Why `program` could not be started, and what to do about it. `cause` is the system's error. */
export function explainStartFailure(program: string, cause: unknown, from: StartedFrom): StartFailure {
  const code = errorCode(cause);
  const path = /[/\\]/.test(program) ? resolve(from.folder, program) : undefined;
  if (code === 'EACCES') return { reason: whyNotExecutable(path), exitCode: 126 };
  if (code !== 'ENOENT' && code !== 'ENOTDIR') return { reason: errorMessage(cause), exitCode: 126 };
  if (!existsSync(from.folder)) {
    return { reason: `its working folder ${from.folder} does not exist`, exitCode: 127 };
  }
  // The system says "not found" also of a file that exists, when its interpreter does not.
  const [file] = findProgram(path ?? program, from.env);
  if (file !== undefined) return { reason: faultOfInterpreter(file, from.env) ?? NO_LOADER, exitCode: 127 };
  const advice = adviceFor(program, from.folder);
  return { reason: advice ? `command not found. ${advice}` : 'command not found', exitCode: 127 };
}

function whyNotExecutable(path: string | undefined): string {
  if (path !== undefined && statIfPresent(path)?.isDirectory()) return 'this is a folder, not a program';
  return 'permission denied. If it is a program, make it executable with chmod +x.';
}

/** Undefined when the file has no #! line, or its interpreter exists. */
export function faultOfInterpreter(file: string, env: NodeJS.ProcessEnv): string | undefined {
  const [, first, second] = firstLineOf(file).match(/^#![ \t]*([^ \t]+)[ \t]*([^ \t]+)?/) ?? [];
  const interpreter = first?.endsWith('/env') && second && !/^-|=/.test(second) ? second : first;
  if (interpreter === undefined || findProgram(interpreter, env).length > 0) return undefined;
  return interpreter.endsWith('\r')
    ? 'its #! line ends in CRLF, so the interpreter is not found. Save the file with LF line ends.'
    : `its #! line names the interpreter ${interpreter}, which cannot be found.`;
}

function firstLineOf(file: string): string {
  const start = Buffer.alloc(FIRST_LINE_BYTES);
  try {
    const fd = openSync(file, 'r');
    const length = readSync(fd, start);
    closeSync(fd);
    return start.toString('utf8', 0, length).split('\n')[0] ?? '';
  } catch {
    return '';
  }
}

/** No shell reads a command, which surprises those who write one as they would for a shell. */
function adviceFor(program: string, folder: string): string | undefined {
  if (/^\w+=/.test(program)) return 'To set a variable, put `env` in front.';
  const shell = process.platform === 'win32' ? 'cmd /c "…"' : "sh -c '…'";
  if (SHELL_BUILTINS.test(program)) return `It is part of the shell, so run it in one: ${shell}`;
  if (/[|&;<>]/.test(program)) return `No shell reads the command, so run it in one: ${shell}`;
  if (/^[\w.-]+ /.test(program)) return 'Give the program and its arguments as separate words.';
  if (!/^[\w.-]+$/.test(program)) return undefined;
  if (existsSync(resolve(folder, 'node_modules', '.bin', program))) return `Try: npx ${program}`;
  return statIfPresent(resolve(folder, program))?.isFile() ? `Try: ./${program}` : undefined;
}
