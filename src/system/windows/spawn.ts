import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import crossSpawn from 'cross-spawn';
import { statIfPresent } from '../../support/files.ts';
import { findProgram } from '../find-program.ts';

/** The commands of cmd.exe that are of use on their own. They are not files. */
const BUILTINS = /^(echo|dir|type|copy|move|del|erase|ren|rename|md|mkdir|rd|rmdir|mklink|ver)$/i;

/** Finds `.cmd` shims too. For a missing program it throws at once, where cmd.exe would start and then fail. */
export function spawnOnWindows(program: string, args: string[], options: SpawnOptions): ChildProcess {
  const env = options.env ?? process.env;
  const variable = (name: string) => Object.entries(env).findLast(([key]) => key.toUpperCase() === name)?.[1];
  // As cmd.exe does, look in the working folder first. A name with an extension may be a script of any kind.
  const inFolder = resolve(String(options.cwd ?? '.'), program);
  const lookUp = { PATH: variable('PATH') ?? process.env.PATH, PATHEXT: variable('PATHEXT') };
  const exists =
    statIfPresent(inFolder)?.isFile() ||
    [inFolder, program].some((name) => findProgram(name, lookUp).length > 0);
  if (!exists && BUILTINS.test(program)) return spawnBuiltin(program, args, options);
  if (!exists) throw Object.assign(new Error('not found'), { code: 'ENOENT' });
  // Python writes to a pipe in the ANSI code page, and fails on a character such as ✓ that is not in it.
  const isEncodingSet = variable('PYTHONIOENCODING') ?? variable('PYTHONUTF8');
  return crossSpawn(program, args, {
    ...options,
    env: isEncodingSet ? env : { ...env, PYTHONIOENCODING: 'utf-8' },
  });
}

/** cross-spawn quotes the name, and cmd.exe then looks for a file. `echo` would print quotes around its words. */
function spawnBuiltin(name: string, args: string[], options: SpawnOptions): ChildProcess {
  const quote = (word: string) => (/\s/.test(word) && !/^echo$/i.test(name) ? `"${word}"` : word);
  const line = [name, ...args.map(quote)].join(' ').replace(/[()%!^"<>&|]/g, '^$&');
  const shell = process.env.ComSpec ?? 'cmd.exe';
  return spawn(shell, ['/d', '/s', '/c', `"${line}"`], { ...options, windowsVerbatimArguments: true });
}
