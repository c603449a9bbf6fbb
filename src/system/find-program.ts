import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { errorCode } from '../support/errors.ts';
import { StartError } from './spawn.ts';

/** Throws the StartError that spawning the program would. A shell in between would word it its own way. */
export function checkProgram(program: string): void {
  const folders = (process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
  const candidates = program.includes('/') ? [program] : folders.map((folder) => join(folder, program));
  const obstacles = candidates.map(obstacleTo);
  if (obstacles.includes(undefined)) return;
  throw new StartError(program, { code: obstacles.includes('EACCES') ? 'EACCES' : 'ENOENT' });
}

function obstacleTo(path: string): string | undefined {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile() ? undefined : 'EACCES';
  } catch (error) {
    return errorCode(error) ?? 'ENOENT';
  }
}
