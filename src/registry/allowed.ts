import { join } from 'node:path';
import { readJson, remove, writeFileAtomic } from '../support/files.ts';
import { dataFolder } from '../support/paths.ts';
import { isRecord } from '../support/values.ts';
import { projectAt } from './identity.ts';

/** What `devtap allow` stores for a folder. It is kept outside the project, so no checkout can bring one. */
export interface Permission {
  /** The PATH of the shell in which it was given. Desktop clients start the hub without it. */
  path: string | undefined;
}

const fileOf = (directory: string) => join(dataFolder(), 'allowed', `${projectAt(directory).id}.json`);

export function allowFolder(directory: string, { path }: Permission): void {
  writeFileAtomic(fileOf(directory), JSON.stringify({ version: 1, directory, path }));
}

export function denyFolder(directory: string): void {
  remove(fileOf(directory));
}

/** Undefined unless the owner has allowed exactly this folder. */
export function permissionFor(directory: string): Permission | undefined {
  const saved = readJson(fileOf(directory));
  if (!isRecord(saved) || saved.version !== 1 || saved.directory !== directory) return undefined;
  return { path: typeof saved.path === 'string' ? saved.path : undefined };
}
