import { delimiter, join } from 'node:path';
import { essenceOf } from '../../../query/reruns.ts';
import { UserError } from '../../../support/errors.ts';
import { quoteCommand } from '../../../support/format.ts';
import { withPath } from '../../trust.ts';
import type { Script } from './script.ts';

/** After such a line, a word would be a command, a redirection's target, or part of a comment. */
const TAKES_NO_ARGUMENTS = /(^|[;&|(<>\n])\s*(\w+=\S*\s*)*$|\\$|(^|\s)#[^'"]*$/;
/** cmd.exe reads a batch file's arguments a second time, and no quoting gets these through that. */
const UNSAFE_ON_WINDOWS = /["%\r\n]/;

export interface CommandLine {
  words: string[];
  /** The words are already quoted for cmd.exe. */
  verbatim?: boolean;
}

/** What to start for a script, such that the caller's `args` can only ever be arguments. */
export function commandLineOf(script: Script, args: string[], platform = process.platform): CommandLine {
  const { name, command, body = command } = script;
  if (args.length > 0 && typeof body === 'string' && TAKES_NO_ARGUMENTS.test(body.trimEnd())) {
    throw new UserError(`${name} takes no args, because its line does not end in a command. Leave them out.`);
  }
  if (platform === 'win32' && args.some((arg) => UNSAFE_ON_WINDOWS.test(arg))) {
    throw new UserError('On Windows, args cannot hold quotes, % or line breaks. Leave those out.');
  }
  if (typeof command !== 'string') return { words: [...command, ...forwarded(command, args)] };

  const extra = forwarded(command.trim().split(/\s+/), args);
  if (platform === 'win32') {
    const line = [
      script.source.startsWith('Procfile') ? forCmd(script, command) : command,
      ...extra.map((arg) => `"${arg.replace(/\\+$/, '$&$&')}"`),
    ].join(' ');
    return { words: [process.env.ComSpec ?? 'cmd.exe', '/d', '/s', '/c', `"${line}"`], verbatim: true };
  }
  return {
    words: ['/bin/sh', '-c', extra.length > 0 ? `${command.trimEnd()} "$@"` : command, 'sh', ...extra],
  };
}

/** Procfiles are written for a Unix shell, and cmd.exe spells a variable as %NAME%. */
function forCmd({ env, port }: Script, line: string): string {
  const isSet = (name: string) => (name === 'PORT' && port) || env[name] || process.env[name];
  return line.replace(/\$(?:(\w+)|\{(\w+)(?::?-([^}]*))?\})/g, (written, bare, braced, fallback) => {
    const name = bare ?? braced;
    return isSet(name) ? `%${name}%` : (fallback ?? written);
  });
}

/** Without `--`, npm would take them as its own flags, and some of those run code. */
function forwarded([program = '', ...words]: string[], args: string[]): string[] {
  const needsDashes = args.length > 0 && /(^|[\\/])npm(\.cmd)?$/i.test(program) && !words.includes('--');
  return needsDashes ? ['--', ...args] : args;
}

/** The `args` with which a stored command line of this script was made. */
export function argsOf(script: Script, words: string[]): string[] {
  const extra = words.slice(commandLineOf(script, []).words.length);
  return extra[0] === '--' ? extra.slice(1) : extra;
}

/** The command as a person would type it. */
export function describeCommand({ command }: Script): string {
  return typeof command === 'string' ? command : quoteCommand(command);
}

/** Whether someone who typed `words` in `folder` started this script. */
export function isCommandOf(script: Script, typed: { command: string[]; folder: string }): boolean {
  const own = essenceOf(typeof script.command === 'string' ? script.command.split(/\s+/) : script.command);
  return script.folder === typed.folder && [own, script.body].includes(essenceOf(typed.command));
}

export function environmentOf({ folder, env }: Script, base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return {
    // Python holds output back when it goes to a pipe.
    PYTHONUNBUFFERED: '1',
    ...withPath(base, (path) => [join(folder, 'node_modules', '.bin'), path].filter(Boolean).join(delimiter)),
    ...env,
  };
}
