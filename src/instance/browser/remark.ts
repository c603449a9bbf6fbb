import { listSome, plural } from '../../support/format.ts';
import type { Instance } from '../instance.ts';
import type { Browser } from './browser.ts';

const MAX_NAMED = 3;

/** What is known of the browser, for the end of a status or a drain. Advice to open a page is not given here. */
export function browserRemark(
  { browser, project }: Instance,
  purpose: 'status' | 'drain',
): string | undefined {
  const { length: tabs } = browser.tabs.open;
  const uncaptured = browser.proxies.all.flatMap(({ captureProblem }) => captureProblem ?? []);
  const mappings = purpose === 'status' && describeMappings(browser);
  const sentences = [
    purpose === 'status' && tabs > 0 && `Browser: ${plural(tabs, 'tab')} connected.`,
    ...uncaptured.slice(0, MAX_NAMED),
    mappings && `Proxy: ${mappings}.`,
  ];
  return project.mask(sentences.filter(Boolean).join(' ')) || undefined;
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
