import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { CONFIG_FILE, type ProjectConfig } from '../../../config/project-config.ts';
import { errorMessage } from '../../../support/errors.ts';
import { misnamedFiles } from './misnamed.ts';
import { findWorkspaces, packageScripts } from './package-scripts.ts';
import { procfileScripts } from './procfile.ts';
import { createScript, type Script } from './script.ts';

export interface Declared {
  scripts: Script[];
  /** Why some files could not be read. The others still count. */
  faults: string[];
}

/** All that may be run. Of two with one name, the more specific source wins. */
export async function declaredScripts(directory: string, config: ProjectConfig): Promise<Declared> {
  const byName = new Map<string, Script>();
  const faults = new Set(misnamedFiles(directory));
  const noteFault = (error: unknown) => void faults.add(errorMessage(error));
  const add = async (read: () => Script[] | Promise<Script[]>) => {
    try {
      for (const script of await read()) {
        const name = [script.name, ...script.aliases].find((candidate) => !byName.has(candidate));
        if (name) byName.set(name, { ...script, name });
      }
    } catch (error) {
      noteFault(error);
    }
  };

  await add(() => configuredScripts(directory, config));
  await add(() => procfileScripts(directory, 'Procfile.dev'));
  await add(() => procfileScripts(directory, 'Procfile'));
  await add(() => packageScripts(directory));
  for (const workspace of (await findWorkspaces(directory).catch(noteFault)) ?? []) {
    await add(() => packageScripts(directory, workspace));
  }
  return { scripts: [...byName.values()], faults: [...faults] };
}

export function configuredScripts(directory: string, { processes }: ProjectConfig): Script[] {
  return Object.entries(processes).map(([name, { command, args, cwd = '.', env, ...supervision }]) => {
    const folder = resolve(directory, cwd);
    const isLine = !args && /[\s;&|<>$`]/.test(command) && !existsSync(resolve(folder, command));
    return createScript({
      ...supervision,
      name,
      source: CONFIG_FILE,
      command: isLine ? command : [command, ...(args ?? [])],
      folder,
      env: Object.fromEntries(Object.entries(env).map(([key, value]) => [key, String(value)])),
    });
  });
}
