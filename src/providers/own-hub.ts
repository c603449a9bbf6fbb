import { hostname } from 'node:os';
import { shortHash } from '../support/hash.ts';

/** Tells a provider's process which hub started it. A hub that finds its own id there mounts nothing. */
export const HUB_VARIABLE = 'DEVTAP_PARENT_HUB';

/** The same for all hubs of one config file, which would mount each other without end. */
export function hubIdOf(configPath: string): string {
  return shortHash(`${hostname()} ${configPath}`, 16);
}
