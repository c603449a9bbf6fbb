import * as z from 'zod';
import { UserError } from '../../../support/errors.ts';
import { plural, shorten } from '../../../support/format.ts';
import { SECOND, within } from '../../../support/time.ts';
import { defineTool, type ToolAnswer } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import { type HeadlessTab, visit } from '../headless/headless.ts';
import type { Tab } from '../tabs/tab.ts';
import { connectedTab, namedTab, sessionArgument } from './choose-tab.ts';

/** For all the waits of one call. */
const CALL_MS = 40 * SECOND;
const CONNECT_MS = 8 * SECOND;
const SETTLE_MS = 20 * SECOND;
/** A headless page has loaded by the time that its script is waited for. */
const HEADLESS_CONNECT_MS = 3 * SECOND;
const MAX_ERROR_CHARS = 300;
const MAX_FRAMES = 3;

const STEERS = { readOnlyHint: false, destructiveHint: false, openWorldHint: false };

export const browserOpen = defineTool({
  name: 'browser_open',
  description:
    "Opens a local URL through the dev proxy, so that the page's errors, console and requests are captured. Returns url, proxy_url and session_id.",
  input: {
    url: z.string().describe('http(s), on localhost or a host in devtap.jsonc.'),
    headless: z.boolean().default(false).describe("Without a window. Default: the user's browser."),
  },
  annotations: STEERS,
  live: true,
  async run({ url: given, headless }, context: LiveContext) {
    const { browser } = context.instance;
    const deadline = Date.now() + CALL_MS;
    const url = parseUrl(given);
    const proxyUrl = await throughProxy(url, context);
    const before = new Set(browser.tabs.open);
    let isOurs = (tab: Tab) => !before.has(tab) && !tab.load.hello.framed && !browser.headless.has(tab.id);
    let id: string | undefined;
    if (headless) {
      id = await within(CALL_MS, browser.headless.open(proxyUrl));
      isOurs = (tab) => tab.id === id;
    } else {
      await (await import('../default-browser.ts')).openInDefaultBrowser(proxyUrl);
    }
    const tab = await untilLoaded(() => browser.tabs.open.find(isOurs), headless, deadline, context);
    return {
      json: {
        url: browser.proxies.appUrlOf(url.href),
        proxy_url: proxyUrl,
        session_id: tab?.id ?? id ?? null,
      },
      text: describeArrival(tab, url, context),
    };
  },
});

export const browserRefresh = defineTool({
  name: 'browser_refresh',
  description: 'Reloads a tab, and says whether it loaded cleanly.',
  input: { session_id: sessionArgument },
  annotations: STEERS,
  live: true,
  run: ({ session_id }, context: LiveContext) => steer(session_id, undefined, context),
});

export const browserNavigate = defineTool({
  name: 'browser_navigate',
  description: 'Sends a tab to another page and waits for it to load. about:blank closes a headless tab.',
  input: { url: z.string().describe('A path, or a URL as for browser_open.'), session_id: sessionArgument },
  annotations: STEERS,
  live: true,
  run: ({ url, session_id }, context: LiveContext) =>
    url === 'about:blank' ? close(session_id, context) : steer(session_id, url, context),
});

async function close(name: string | undefined, context: LiveContext): Promise<ToolAnswer> {
  const { browser } = context.instance;
  const isHeadless = name !== undefined && browser.headless.has(name);
  const id = isHeadless ? name : name === undefined ? browser.tabs.open[0]?.id : namedTab(context, name).id;
  if (id === undefined) return { text: 'No tab is open.' };
  if (!browser.headless.has(id))
    throw new UserError(
      `The tab ${id} is the user's own, or is closed already. Only a headless tab can be closed from here.`,
    );
  await browser.closeHeadless(id);
  return { text: `Closed the tab ${id}.` };
}

/** Without an address, it reloads. */
async function steer(
  name: string | undefined,
  address: string | undefined,
  context: LiveContext,
): Promise<ToolAnswer> {
  const { headless, tabs } = context.instance.browser;
  const deadline = Date.now() + CALL_MS;
  const unseen = name !== undefined && !tabs.all.some(({ id }) => id === name) && headless.use(name);
  if (unseen) return steerUnseen(name, unseen, address, context);
  // A headless tab can be steered even when its page is stuck or has left the app.
  const named = name === undefined ? tabs.open[0] : namedTab(context, name);
  const own = named && headless.use(named.id);
  const tab = own ? named : await connectedTab(context, name);
  const before = tab.load;
  const url = address === undefined ? new URL(before.url) : parseUrl(address, before.url);
  const staysOnPairedSite = before.via === 'extension' && url.origin === before.site;
  const target =
    address === undefined ? undefined : staysOnPairedSite ? url.href : await throughProxy(url, context);
  const staysInDocument =
    target !== undefined && url.hash !== '' && url.href.split('#')[0] === before.url.split('#')[0];

  if (own) await within(CALL_MS, visit(own, target));
  else tab.send(target === undefined ? { kind: 'reload' } : { kind: 'navigate', url: target });

  // On another origin the user's tab cannot be told from a new one.
  const startedAt = Date.now();
  const hasArrived = (other: Tab) =>
    other === tab
      ? tab.load !== before || (staysInDocument && tab.load.url === url.href)
      : !own && other.activeAt >= startedAt && other.load.url === url.href && other.load.site !== before.site;
  const arrived = await untilLoaded(() => tabs.open.find(hasArrived), Boolean(own), deadline, context);
  return { text: describeArrival(arrived, url, context), isError: !arrived };
}

/** A headless tab that has shown only what cannot be captured, such as JSON, has not reported yet. */
async function steerUnseen(id: string, own: HeadlessTab, address: string | undefined, context: LiveContext) {
  const { tabs, proxies } = context.instance.browser;
  const deadline = Date.now() + CALL_MS;
  const url = parseUrl(address ?? '', proxies.appUrlOf(own.page.url()));
  await within(CALL_MS, visit(own, await throughProxy(url, context)));
  const arrived = await untilLoaded(() => tabs.open.find((tab) => tab.id === id), true, deadline, context);
  return { text: describeArrival(arrived, url, context), isError: !arrived };
}

function parseUrl(text: string, base?: string): URL {
  // `localhost:3000` would be read as a scheme.
  const url = URL.parse(/^(?:localhost|127\.0\.0\.1):\d+(?:\/|$)/.test(text) ? `http://${text}` : text, base);
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new UserError(
      `Only http(s) URLs are opened, such as http://localhost:5173, and not "${shorten(text, 100)}".`,
    );
  }
  if (url.hostname === '0.0.0.0' || url.hostname === '[::]') url.hostname = 'localhost';
  return url;
}

async function throughProxy(url: URL, { instance }: LiveContext): Promise<string> {
  const proxy = await instance.browser.proxies.open(url);
  proxy.usedAt = Date.now();
  return proxy.origin + url.pathname + url.search + url.hash;
}

/** A page that is slow to settle is returned as it stands. */
async function untilLoaded(
  find: () => Tab | undefined,
  isHeadless: boolean,
  deadline: number,
  { instance, signal }: LiveContext,
) {
  const { tabs } = instance.browser;
  const atMost = (ms: number) => Math.max(0, Math.min(ms, deadline - Date.now()));
  const tab = await tabs.until(find, atMost(isHeadless ? HEADLESS_CONNECT_MS : CONNECT_MS), signal);
  if (tab) await tabs.until(() => tabs.isSettled(tab) || !tab.isOpen, atMost(SETTLE_MS), signal);
  return tab;
}

function describeArrival(tab: Tab | undefined, url: URL, { instance, describeCall }: LiveContext): string {
  const { tabs, proxies } = instance.browser;
  if (!tab) {
    const reason =
      proxies.find(url)?.captureProblem ?? 'It may still be loading, be blocked, or not be HTML.';
    return `No page has connected from ${url.href}, so its errors are not seen. ${reason}`;
  }
  const state = `${tab.load.run.tag} (session ${tab.id}) ${tabs.isSettled(tab) ? 'loaded' : 'is still loading'} ${tab.load.url}`;
  const problems = [tab, ...tabs.framesOf(tab)].map(({ load }) => load.problems);
  const errors = problems.flatMap(({ errors }) => errors);
  const all = [...errors, ...problems.flatMap(({ failedRequests }) => failedRequests)];
  const [first] = all;
  if (!first) return `${state}, no errors so far.`;
  const count = errors.length > 0 ? plural(errors.length, 'error') : plural(all.length, 'failed request');
  const message = instance.project.mask(first.text);
  const shown = [shorten(message, MAX_ERROR_CHARS), ...first.frames.slice(0, MAX_FRAMES)].join(' ');
  const isAll = all.length === 1 && message.length <= MAX_ERROR_CHARS && first.frames.length <= MAX_FRAMES;
  return `${state} with ${count}: ${shown}${isAll ? '' : `\nIn full: ${describeCall('get_build_errors')}`}`;
}
