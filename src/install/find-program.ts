import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Site } from './site.ts';

/** Every file of that name on the PATH, in the order that a shell would try them. */
export function findProgram(name: string, { env, platform }: Pick<Site, 'env' | 'platform'>): string[] {
  const isWindows = platform === 'win32';
  const endings = isWindows ? (env.PATHEXT ?? '.exe;.cmd').toLowerCase().split(';') : [''];
  return (env.PATH ?? '')
    .split(isWindows ? ';' : ':')
    .filter(Boolean)
    .flatMap((folder) => endings.map((ending) => join(folder, name + ending)))
    .filter(isFile);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // A PATH often names folders that are missing or closed to this user.
    return false;
  }
}
