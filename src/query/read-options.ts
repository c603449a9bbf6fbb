import type { Settings } from '../config/settings-values.ts';
import { sharedBackend } from '../config/store-settings.ts';
import { type ProjectIdentity, projectAt } from '../registry/identity.ts';

/** What the command line and the user's config say about reading runs. */
export interface ReadOptions {
  /** A function, because the config file reloads. */
  settings(): Settings;
  /** The `--store` flag. */
  store?: string;
  /** Told when a database stops answering. */
  onUnreachable?(warning: string): void;
}

/** A shared session also covers what was run in its folder without `--session`. This is that project. */
export function folderProjectOf(identity: ProjectIdentity, { settings, store }: ReadOptions) {
  const isSharedSession = identity.session !== undefined && sharedBackend(settings().store, store);
  return isSharedSession ? projectAt(identity.directory) : undefined;
}
