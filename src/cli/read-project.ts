import { JsoncDocument } from '../config/jsonc.ts';
import { DEFAULT_SETTINGS } from '../config/settings-values.ts';
import { Project, type ReadOptions } from '../query/project.ts';
import { configFile } from '../support/paths.ts';
import { warn } from '../support/terminal.ts';
import { isRecord } from '../support/values.ts';
import { chooseProject } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';

/** For a command that answers at once, and whose start somebody waits for. */
export async function readProject(flags: CommonFlags, onUnreachable = warn): Promise<Project> {
  return new Project(await chooseProject(flags), { ...(await loadReadOptions(flags)), onUnreachable });
}

/** Checking settings takes zod, which is slow to load. Most config files have only MCP servers, if anything. */
export async function loadReadOptions(flags: CommonFlags): Promise<ReadOptions> {
  if (needsChecking(flags)) return (await import('./open-project.ts')).readOptionsOf(flags);
  return { settings: () => DEFAULT_SETTINGS, store: flags.store };
}

function needsChecking({ config }: CommonFlags): boolean {
  try {
    const { text, value } = JsoncDocument.read(configFile(config));
    // A file that was asked for and is missing gets a warning.
    if (config && text === '') return true;
    return !isRecord(value) || Object.keys(DEFAULT_SETTINGS).some((key) => key in value);
  } catch {
    return true;
  }
}
