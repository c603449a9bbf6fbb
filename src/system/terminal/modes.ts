import { isInForeground } from '../foreground.ts';
import type { RunScript } from '../shell.ts';

// Node can neither read a terminal's modes nor set them one by one, so this is done through stty.

/** A script gets the user's terminal as descriptor 3, as Node changes the blocking mode of the first three. */
export const USERS_TERMINAL = '<&3';

const MODES = ['icanon', 'echo', 'isig', 'iexten', 'icrnl', 'ixon', 'onlcr', 'opost'] as const;

export type Mode = (typeof MODES)[number];

/** The modes that are turned off, or none if the terminal cannot be asked. `terminal` is a redirection. */
export async function modesTurnedOff(run: RunScript, terminal: string): Promise<Mode[]> {
  const words = (await run(`stty -a ${terminal}`)).split(/\s+/);
  return MODES.filter((mode) => words.includes(`-${mode}`));
}

/** True while an editor, a pager or a prompt with line editing has the terminal. Windows does not tell. */
export async function mayBeReadingKeys(run: RunScript): Promise<boolean> {
  if (process.platform === 'win32') return true;
  const off = isInForeground() ? await modesTurnedOff(run, '</dev/tty') : [];
  return off.includes('icanon') || off.includes('isig');
}

/** True when the user could not go on working in these modes. */
export function isUnusable(off: Mode[]): boolean {
  return off.some((mode) => mode !== 'ixon' && mode !== 'iexten');
}
