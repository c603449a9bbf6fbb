import { spawnSync } from 'node:child_process';
import { SECOND } from '../../support/time.ts';
import { SYSTEM_ENV } from '../companion.ts';

// Terminal modes go through stty: Node can neither copy them nor turn output processing off.

export interface Modes {
  saved: string;
  raw: string;
}

/** Makes `terminal` pass every byte unchanged, after giving its modes to `copyTo`. Undefined when that fails. */
export function makeRaw(terminal: number, copyTo?: number): Modes | undefined {
  const copy = copyTo === undefined ? '' : 'stty "$saved" <&4;';
  const script = `exec <&3; saved=$(stty -g) || exit; ${copy} stty raw -echo -iexten; echo "$saved"; stty -g`;
  const [saved, raw] = runScript(script, [], [terminal, copyTo ?? 'ignore']).split('\n');
  return saved && raw ? { saved, raw } : undefined;
}

export function restoreModes(terminal: number, { saved }: Modes): void {
  runScript(`trap '' TTOU; exec stty "$1" <&3`, [saved], [terminal]);
}

/** True for editors, pagers and prompts with line editing. */
export function readsSingleKeys(terminalPath: string): boolean {
  return /-icanon|-isig/.test(runScript('stty -a <"$1"; :', [terminalPath], []));
}

/** Terminals are passed above descriptor 2, as Node would change the blocking mode of the first three. */
function runScript(script: string, args: string[], descriptors: (number | 'ignore')[]): string {
  const { stdout } = spawnSync('/bin/sh', ['-c', script, 'devtap', ...args], {
    cwd: '/',
    env: SYSTEM_ENV,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore', ...descriptors],
    timeout: 5 * SECOND,
  });
  return stdout ?? '';
}
