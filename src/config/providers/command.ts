import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, resolve, sep } from 'node:path';
import which from 'which';
import { environmentFor } from './environment.ts';
import type { StdioConfig } from './spec.ts';

/** A variable reference may hold spaces. A backslash escapes only a space or a quote, so Windows paths stay whole. */
const WORD = /(?:"[^"]*"|'[^']*'|\$\{[^}]*\}|\\[ "']|\S)+/g;
const SCRIPT = /^[^-@].*\.([cm]?[jt]s|py|rb|sh|php|jar)$/;
const INTERPRETER = /^(node|python[\d.]*|ruby|bash|sh|php|java)(\.exe)?$/;

/** The words of a command line, as a shell would split and unquote them. */
export function splitCommand(line: string): string[] {
  return (line.match(WORD) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\([ "'])/g, '$1$2$3'));
}

/** Whether a server with these variables would find the program. */
export function isProgram(name: string, cwd: string, env: Record<string, string>): boolean {
  const path = environmentFor(env, false).PATH;
  return which.sync(/[/\\]/.test(name) ? resolve(cwd, name) : name, { path, nothrow: true }) !== null;
}

/** Why a program could not start from here, as far as that shows without running it. */
export function obstacleToStart({ command, args, cwd, env, repository }: StdioConfig): string | undefined {
  if (repository) return isProgram('git', '.', env) ? undefined : 'git, which clones it, was not found.';
  if (!existsSync(cwd)) return `its folder ${cwd} does not exist. Correct "cwd".`;
  if (!isProgram(command, cwd, env)) {
    return /[/\\]/.test(command) && existsSync(resolve(cwd, command))
      ? `${command} is not executable. Run chmod +x on it, or put its interpreter in "command".`
      : `the program ${command} was not found. Install it, or give its full path.`;
  }
  const [script = ''] = args;
  const isMissing =
    INTERPRETER.test(basename(command)) && SCRIPT.test(script) && !existsSync(resolve(cwd, script));
  return isMissing ? `its script ${resolve(cwd, script)} does not exist.` : undefined;
}

/** Whether a word of a command is a relative path, or a Python module, that exists in `folder`. */
export function namesFileIn(folder: string, word: string): boolean {
  if (!/[^./\\]/.test(word) || isAbsolute(word)) return false;
  const module = word.replaceAll('.', sep);
  return [word, `${module}.py`, `${module}${sep}__main__.py`].some((path) =>
    existsSync(resolve(folder, path)),
  );
}

/** Magg keeps its config in `.magg/`, and means relative paths from the folder above. */
export function maggProjectOf(file: string): string | undefined {
  const folder = [dirname(file), dirname(dirname(file))].find((path) => basename(path) === '.magg');
  return folder && dirname(folder);
}

/** SuperMCP clones a repository to `.mcps/remote/NAME`. Here the server starts in its clone. */
export function insideClone(word: string, cwd = '.'): string {
  const [clone] = word.match(/^(\.[/\\])?\.mcps[/\\]remote[/\\][^/\\]+/) ?? [];
  const root =
    cwd
      .split(/[/\\]/)
      .filter((part) => part && part !== '.')
      .map(() => '..')
      .join('/') || '.';
  return clone ? root + word.slice(clone.length) : word;
}
