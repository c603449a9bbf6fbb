import { basename } from 'node:path';
import { isatty } from 'node:tty';
import { isInForeground } from '../foreground.ts';

const SHELLS = /^((a|ba|da|c|tc|k|mk|z|fi|pw)?sh|nu)$/;
const FLAGS_WITH_VALUE = ['--rcfile', '--init-file', '-o', '-O'];

/** Whether the command is a shell that will prompt on this terminal, having been given no script to run. */
export function isInteractiveShell([program = '', ...args]: readonly string[]): boolean {
  const isFlag = (word: string, at: number) =>
    /^[-+]/.test(word) || FLAGS_WITH_VALUE.includes(args[at - 1] ?? '');
  return SHELLS.test(basename(program)) && args.every(isFlag) && isatty(0) && isInForeground();
}
