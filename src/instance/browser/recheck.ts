import { errorMessage } from '../../support/errors.ts';
import { isLoopbackName } from '../../support/http.ts';
import { within } from '../../support/time.ts';
import type { LiveContext } from '../context.ts';
import { MAX_HEADLESS_TABS, visit } from './headless/headless.ts';
import type { Tab } from './tabs/tab.ts';
import { loadTrigger, withoutQuery } from './tabs/triggers.ts';

/**
 * Reloads devtap's own tabs, and visits the `load URL` triggers that none of them is on. The user's tabs are left
 * alone. Returns a sentence for each load or interaction that it could not check. Requests are left to the caller.
 */
export async function recheckTabs(
  context: LiveContext,
  triggers: string[],
  timeoutMs: number,
): Promise<string[]> {
  const { tabs, headless, proxies } = context.instance.browser;
  const deadline = Date.now() + timeoutMs;
  const timeLeft = () => Math.max(0, deadline - Date.now());
  const own = tabs.open.filter(({ id }) => headless.has(id));
  const pages = [...new Set(triggers)].flatMap((trigger) => trigger.match(/^load (\S+)$/)?.[1] ?? []);
  // With another query the same page may load well, and that would pass for the fix.
  const addresses = pages.map((page) => {
    const failedAt = tabs.failures.get(loadTrigger(page))?.pageUrl;
    return failedAt && withoutQuery(failedAt) === page ? failedAt : page;
  });
  const unvisited = addresses.filter((address) => !own.some(({ load }) => load.url === address));

  /** `go` starts the load, and returns the session id of the tab that makes it. */
  const check = async (page: string, go: () => Promise<string>, before?: Tab['load']) => {
    const advice = `Load it with ${context.describeCall('browser_open', { url: page, headless: true })}, or have the user reload it.`;
    try {
      const id = await within(timeLeft(), go());
      const find = () => tabs.open.find((tab) => tab.id === id && tab.load !== before && tabs.isSettled(tab));
      const tab = await tabs.until(find, timeLeft(), context.signal);
      if (!tab)
        return { sentence: `${page} has not finished loading. Call again, with a larger timeout_ms.` };
      const isElsewhere = tabs.failures.get(loadTrigger(page)) && withoutQuery(tab.load.url) !== page;
      const sentence = `${page} led to ${withoutQuery(tab.load.url)}, perhaps for want of a sign-in. Have the user reload it.`;
      return { tab, sentence: isElsewhere ? sentence : undefined };
    } catch (error) {
      context.signal.throwIfAborted();
      return { sentence: `${page} could not be loaded: ${errorMessage(error)} ${advice}` };
    }
  };

  const reload = async ({ id, load }: Tab) => {
    const page = withoutQuery(load.url);
    const tab = headless.use(id);
    // Reloading the answer to a form would send the form again.
    if (!tab || load.method !== 'GET')
      return `${page} is the answer to a form. Submit that again to check it.`;
    return (await check(page, () => visit(tab).then(() => id), load)).sentence;
  };

  const open = async (address: string) => {
    const [page, url] = [withoutQuery(address), URL.parse(address)];
    if (!url || !isLoopbackName(url.hostname))
      return `${page} is not on this machine. Have the user reload it.`;
    if (headless.size >= MAX_HEADLESS_TABS || timeLeft() === 0)
      return `${page} was not loaded, for want of time or a free tab. Check it with ${context.describeCall('browser_navigate', { url: address })}.`;
    const { tab, sentence } = await check(page, async () =>
      headless.open((await proxies.open(url)).origin + url.pathname + url.search + url.hash),
    );
    // A tab that still fails stays open, so that its errors stand and the next hot update reaches it.
    if (tab && tab.load.problems.errors.length === 0) await context.instance.browser.closeHeadless(tab.id);
    return sentence;
  };

  const sentences = await Promise.all(own.map(reload));
  for (const address of unvisited) sentences.push(await open(address));
  for (const trigger of new Set(triggers)) {
    if (/^(?:load|[A-Z]+) /.test(trigger)) continue;
    sentences.push(
      `"${trigger}" was not repeated. Do it with ${context.describeCall('repl_execute')}, or ask the user to.`,
    );
  }
  return sentences.filter((sentence) => sentence !== undefined).map(context.project.mask);
}
