import type { Plan, Step } from './change-runner.ts';
import type { Changes } from './changes.ts';
import type { Client } from './client.ts';
import { instructionsInUse, isConnected, slotsOf } from './client-slots.ts';
import { CLIENTS, hasScope } from './clients/index.ts';
import { realPath } from './real-path.ts';
import type { Site } from './site.ts';

export interface UninstallOptions {
  /** Every client that this uninstall covers. */
  leaving: Client[];
  skillOnly?: boolean;
}

export function planUninstall(client: Client, site: Site, options: UninstallOptions, changes: Changes): Plan {
  const slots = slotsOf(client, site);
  const filled = (options.skillOnly ? [slots.skill] : slots.all).filter((slot) => changes.holds(slot));
  const needed = options.skillOnly ? [] : sharedWithOthers(site, options.leaving, changes);
  const steps = filled.map((slot): Step => {
    const isNeeded = needed.includes(realPath(slot.path));
    if (!isNeeded && changes.holds(slot)) changes.empty(slot, filled);
    return { what: slot.what, path: slot.path, action: isNeeded ? 'kept' : 'removed' };
  });
  return { steps };
}

/** The instruction and skill files of the clients that stay connected. */
function sharedWithOthers(site: Site, leaving: Client[], changes: Changes): string[] {
  return CLIENTS.filter((client) => hasScope(client, site) && !leaving.includes(client))
    .map((client) => slotsOf(client, site))
    .filter((slots) => isConnected(slots, changes))
    .flatMap((slots) => [instructionsInUse(slots, changes) ?? [], slots.skill].flat())
    .map(({ path }) => realPath(path));
}
