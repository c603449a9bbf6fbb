import type { RunView } from '../../query/views.ts';
import { listSome, plural } from '../../support/format.ts';
import type { Instance } from '../instance.ts';
import type { Browser } from './browser.ts';

const MAX_NAMED = 3;

/** One line on what is known of the browser, for the end of a status or a drain. */
export function browserRemark(
  runs: RunView[],
  instance: Instance,
  purpose: 'status' | 'drain',
): string | undefined {
  const { browser, project } = instance;
  const { length: tabs } = browser.tabs.open;
  const uncaptured = browser.proxies.all
    .flatMap(({ captureProblem }) => captureProblem ?? [])
    .slice(0, MAX_NAMED);
  const mappings = describeMappings(browser);
  if (tabs === 0 && !mappings && !runs.some(({ kind }) => kind === 'browser')) return undefined;
  const sentences =
    tabs === 0
      ? [
          'No browser connected, so errors in pages are not seen.',
          ...uncaptured,
          mappings && `Open ${mappings}.`,
        ]
      : [
          `Browser: ${plural(tabs, 'tab')} connected.`,
          ...uncaptured,
          purpose === 'status' && mappings && `Proxy: ${mappings}.`,
        ];
  return project.mask(sentences.filter(Boolean).join(' '));
}

/** `http://localhost:41234 (proxy of http://localhost:5173)` */
export function describeMappings({ proxies }: Browser): string {
  // One that is only remembered from the last instance may lead nowhere.
  const inUse = proxies.all.filter(({ source, usedAt }) => source || usedAt);
  const latestFirst = inUse.sort((a, b) => b.usedAt - a.usedAt);
  return listSome(
    latestFirst.map(({ origin, target }) => `${origin} (proxy of ${target.origin})`),
    MAX_NAMED,
  );
}
