import { join, posix } from 'node:path';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { readTextFile } from '../../../support/text-file.ts';
import { isRecord } from '../../../support/values.ts';
import { packageManagerOf, readManifest } from './package-manager.ts';
import { createScript, type Script } from './script.ts';

const MAX_WORKSPACES = 2_000;
const MAX_WORKSPACE_DEPTH = 8;

/** The scripts of the project's own package, or of the workspace at a path from it. */
export function packageScripts(directory: string, workspace?: string): Script[] {
  const folder = join(directory, workspace ?? '');
  const { name: packageName, scripts } = readManifest(folder);
  if (!isRecord(scripts)) return [];

  const manager = packageManagerOf(folder);
  const source = posix.join(workspace ?? '', 'package.json');
  const prefixes = workspace
    ? [packageName, posix.basename(workspace), workspace].filter((prefix) => typeof prefix === 'string')
    : [];
  return Object.entries(scripts).flatMap(([key, body]) => {
    // A name that begins with a dash would be read as a flag, and `//` is how package.json spells a comment.
    if (typeof body !== 'string' || /^(-|\/\/|$)/.test(key)) return [];
    const [name = key, ...aliases] = prefixes.map((prefix) => `${prefix}:${key}`);
    return [createScript({ name, aliases, source, command: [manager, 'run', key], body, folder })];
  });
}

/** The folders of a monorepo's packages, from its root. */
export async function findWorkspaces(directory: string): Promise<string[]> {
  const { workspaces } = readManifest(directory);
  const lists = [isRecord(workspaces) ? workspaces.packages : workspaces, await pnpmWorkspaces(directory)];
  const patterns = lists.flat().filter((pattern) => typeof pattern === 'string');
  if (patterns.length === 0) return [];

  const { glob } = await import('tinyglobby');
  const manifests = await glob(
    patterns.map((pattern) => `${pattern.replace(/\/$/, '')}/package.json`),
    { cwd: directory, ignore: ['**/node_modules/**'], expandDirectories: false, deep: MAX_WORKSPACE_DEPTH },
  );
  if (manifests.length > MAX_WORKSPACES) {
    throw new UserError(
      `The project has over ${MAX_WORKSPACES} workspaces, so their scripts are left out. Declare those that you need in devtap.jsonc.`,
    );
  }
  const folders = manifests.map((path) => posix.dirname(path));
  return folders.filter((folder) => folder !== '.').sort();
}

async function pnpmWorkspaces(directory: string): Promise<unknown> {
  const path = join(directory, 'pnpm-workspace.yaml');
  const file = readTextFile(path);
  if (!file) return undefined;
  const { parse } = await import('yaml');
  try {
    const settings: unknown = parse(file.text);
    return isRecord(settings) ? settings.packages : undefined;
  } catch (error) {
    throw new UserError(`${path}: ${errorMessage(error).split('\n')[0]}`);
  }
}
