import * as z from 'zod';
import { UserError } from '../../../support/errors.ts';
import { listSome } from '../../../support/format.ts';
import { SECOND } from '../../../support/time.ts';
import type { LiveContext } from '../../context.ts';
import { describeMappings } from '../remark.ts';
import type { Tab } from '../tabs/tab.ts';

const RECONNECT_MS = 5 * SECOND;

export const sessionArgument = z.string().optional().describe('Default: the tab last used.');

export function describeNoBrowser({ instance, describeCall }: LiveContext): string {
  const mappings = describeMappings(instance.browser);
  const url = instance.browser.proxies.all[0]?.target.origin ?? 'URL';
  const open = describeCall('browser_open', { url, headless: true });
  return `No browser connected. Call ${open}${mappings && `, or have the user open ${mappings}`}.`;
}

/** By its session id or its run's tag, closed or not. */
export function namedTab(context: LiveContext, name: string): Tab {
  const { all, open } = context.instance.browser.tabs;
  const tab = all.find(({ id, load }) => [id, load.run.tag].includes(name.toLowerCase()));
  if (tab) return tab;
  const known = listSome(
    open.map(({ id, load }) => `${id} (${load.url})`),
    10,
  );
  throw new UserError(
    `No tab has the session_id "${name}". ${known ? `Open tabs: ${known}` : describeNoBrowser(context)}`,
  );
}

/** The tab that a command is for. One that is just reloading is waited for. */
export async function connectedTab(context: LiveContext, name: string | undefined): Promise<Tab> {
  const { tabs, headless } = context.instance.browser;
  const tab = name === undefined ? tabs.open[0] : namedTab(context, name);
  if (!tab) throw new UserError(describeNoBrowser(context));
  await tabs.until(() => tab.isConnected || !tab.isOpen, RECONNECT_MS, context.signal);
  if (!tab.isConnected) {
    const list = context.describeCall('telemetry_sessions');
    throw new UserError(`The tab ${tab.id} was closed, or has left the app. ${list} lists the others.`);
  }
  tab.activeAt = Date.now();
  headless.use(tab.id);
  return tab;
}
