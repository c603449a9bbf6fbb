import { JsoncDocument } from '../config/jsonc.ts';
import { DEFAULT_SETTINGS, mayHaveSettings } from '../config/settings-values.ts';
import { Project } from '../query/project.ts';
import type { ReadOptions } from '../query/read-options.ts';
import { configFile } from '../support/paths.ts';
import { warn } from '../support/terminal.ts';
import { chooseProject } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';

/** For a command that answers at once, and whose start somebody waits for. */
export async function readProject(flags: CommonFlags, onUnreachable = warn): Promise<Project> {
  return new Project(await chooseProject(flags), { ...(await loadReadOptions(flags)), onUnreachable });
}

/** Checking settings takes zod, which is slow to load. */
export async function loadReadOptions(flags: CommonFlags): Promise<ReadOptions> {
  if (needsChecking(flags)) return (await import('./open-project.ts')).readOptionsOf(flags);
  return { settings: () => DEFAULT_SETTINGS, store: flags.store };
}

function needsChecking({ config }: CommonFlags): boolean {
  try {
    const document = JsoncDocument.read(configFile(config));
    // A file that was asked for and is missing gets a warning.
    return (Boolean(config) && document.text === '') || mayHaveSettings(document);
  } catch {
    return true;
  }
}
