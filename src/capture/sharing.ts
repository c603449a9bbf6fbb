import type { ProjectIdentity } from '../registry/identity.ts';
import type { Shipping } from '../store/sql/ship.ts';
import { configFile } from '../support/paths.ts';
import { readTextFile } from '../support/text-file.ts';

interface StoreFlags {
  store?: string;
  config?: string;
}

/** Starts shipping runs to a database if one is asked for. Only then is the config's parser loaded. */
export async function shareIfAsked(
  project: ProjectIdentity,
  flags: StoreFlags,
): Promise<Shipping | undefined> {
  const mayShare = flags.store ? flags.store !== 'file' : mentionsBackend(configFile(flags.config));
  return mayShare ? (await import('../store/sql/ship.ts')).startShipping(project, flags) : undefined;
}

function mentionsBackend(path: string): boolean {
  try {
    return readTextFile(path)?.text.includes('"backend"') ?? false;
  } catch {
    // The parser will report why the file cannot be read.
    return true;
  }
}
