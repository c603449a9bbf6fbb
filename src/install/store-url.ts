import { chmodSync, existsSync } from 'node:fs';
import { setJsoncValue } from '../config/jsonc-edit.ts';
import { SQL_BACKENDS } from '../config/store-settings.ts';
import { targetOf } from '../store/sql/target.ts';
import { UsageError } from '../support/errors.ts';
import { PRIVATE_FILE } from '../support/files.ts';
import { configFile } from '../support/paths.ts';
import type { ChangeRunner, ClientResult, Plan } from './change-runner.ts';
import type { Forwarded } from './invocation.ts';
import { realPath } from './real-path.ts';
import { readReceipt } from './receipts.ts';
import type { Site } from './site.ts';
import { removeAndPrune, valueAt } from './slots/json-file.ts';
import type { Slot } from './slots/slot.ts';

// Clients strip the environment, and their files are no place for a password. So devtap's config gets the URL.

const KEYS = ['store', 'url'];

export const OWN_CONFIG: ClientResult['client'] = { name: 'devtap', title: 'devtap' };

function urlSlot(path: string): Slot {
  return {
    path,
    what: 'store.url',
    read: (text) => valueAt(path, text, KEYS),
    write: (text, url) => (valueAt(path, text, KEYS) === url ? text : setJsoncValue(text, KEYS, url)),
    remove: (text) => (valueAt(path, text, KEYS) === undefined ? text : removeAndPrune(text, KEYS)),
  };
}

export function saveStoreUrl(
  runner: ChangeRunner,
  site: Site,
  flags: Forwarded & { dryRun?: boolean },
): void {
  const { store, config } = flags;
  const backend = SQL_BACKENDS.find((name) => name === store);
  if (!backend) return;
  const slot = urlSlot(configFile(config));
  const url = site.env.DEVTAP_STORE_URL?.trim() && targetOf(backend, {}, site.env).url;
  if (url && config && site.scope === 'project') {
    throw new UsageError(
      `the store's URL would be saved in ${config}, which gets committed. Leave out --config, or unset DEVTAP_STORE_URL.`,
    );
  }

  const { error } = runner.run(OWN_CONFIG, (changes): Plan => {
    if (url) {
      // A URL that the user had set is no addition, so an uninstall must leave it.
      const isUsers = changes.holds(slot) && !readReceipt(realPath(slot.path));
      const action = isUsers ? changes.overwrite(slot, url) : changes.fill(slot, url, [slot], PRIVATE_FILE);
      return { steps: [{ what: slot.what, path: slot.path, action }] };
    }
    const missing = `--store ${store} has no URL yet. Set DEVTAP_STORE_URL and install again, or set store.url in ${slot.path}.`;
    return { steps: [], warnings: changes.holds(slot) ? [] : [missing] };
  });
  if (url && !error && !flags.dryRun && existsSync(slot.path)) chmodSync(slot.path, PRIVATE_FILE);
}

/** Takes out a URL that an install added. */
export function removeStoreUrl(runner: ChangeRunner, config: string | undefined): void {
  const slot = urlSlot(configFile(config));
  if (!readReceipt(realPath(slot.path))) return;
  runner.run(OWN_CONFIG, (changes) => {
    if (!changes.holds(slot)) return { steps: [] };
    changes.empty(slot, [slot]);
    return { steps: [{ what: slot.what, path: slot.path, action: 'removed' }] };
  });
}
