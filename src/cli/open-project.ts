import { existsSync } from 'node:fs';
import { watchSettings } from '../config/settings.ts';
import { Project } from '../query/project.ts';
import type { ReadOptions } from '../query/read-options.ts';
import { warn } from '../support/terminal.ts';
import { chooseProject } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';

/** For a command that stays, and so follows edits to the config file. */
export async function openProject(flags: CommonFlags, onUnreachable = warn): Promise<Project> {
  return new Project(await chooseProject(flags), { ...readOptionsOf(flags), onUnreachable });
}

export function readOptionsOf({ config, store }: CommonFlags): ReadOptions & { config?: string } {
  const settings = watchSettings(config);
  if (settings.error) warn(`${settings.error}\nGoing on without its settings.`);
  if (config && !existsSync(settings.path))
    warn(`${settings.path} does not exist. Going on with the default settings.`);
  return { settings: () => settings.value, store, config };
}
