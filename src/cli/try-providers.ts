import { watchSettings } from '../config/settings.ts';
import { isHubsOwnName } from '../hub/own-names.ts';
import type { LoadedProviders } from '../providers/loaded.ts';
import { Providers } from '../providers/providers.ts';
import { findProject } from '../registry/identity.ts';
import type { CommonFlags } from './flags/common.ts';
import type { HubFlags } from './flags/hub.ts';

/** Starts the configured providers, waits up to `waitMs` for them, looks at them and ends them. */
export async function tryProviders<T>(
  flags: CommonFlags & HubFlags,
  waitMs: number,
  look: (loaded: LoadedProviders) => T,
): Promise<T> {
  const settings = watchSettings(flags.config);
  // As a hub for any client, so that servers show all that they can offer.
  const providers = new Providers(settings, {
    envPass: flags.envPass,
    directory: findProject(flags)?.directory,
    isShared: true,
    warn: () => {},
    isReserved: isHubsOwnName,
  });
  try {
    const loaded = await providers.load();
    await loaded.fleet.started(waitMs);
    await loaded.check();
    return look(loaded);
  } finally {
    settings.close();
    await providers.close();
  }
}
