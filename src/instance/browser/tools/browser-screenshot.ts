import * as z from 'zod';
import type { Shot } from '../../../page/protocol.ts';
import { UserError } from '../../../support/errors.ts';
import { defineTool, READ_ONLY } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import type { HeadlessTab } from '../headless/headless.ts';
import { describeNoBrowser, namedTab, sessionArgument } from './choose-tab.ts';

const EXTENSION_MS = 12_000;
const SIDES = { least: 200, most: 4_000 };

export const browserScreenshot = defineTool({
  name: 'browser_screenshot',
  description: "A picture of a tab as it stands. A user's tab needs the extension, or is loaded afresh.",
  input: {
    session_id: sessionArgument,
    format: z.enum(['png', 'jpeg', 'webp']).default('png'),
    quality: z.int().min(1).max(100).default(80).describe('For jpeg and webp. Default 80.'),
    full_page: z.boolean().default(false),
    selector: z.string().min(1).optional().describe('Only this element (CSS).'),
  },
  annotations: READ_ONLY,
  live: true,
  async run({ session_id, ...options }, context: LiveContext) {
    const { headless, tabs, proxies } = context.instance.browser;
    const { takeScreenshot } = await import('../headless/screenshot.ts');
    const answer = (url: string, { data, description }: Shot, remark = '') => ({
      image: { data, mimeType: `image/${options.format}` },
      text: `${url}, ${description}. ${remark}`.trim(),
    });
    const shoot = async (tab: HeadlessTab, remark?: string) =>
      answer(proxies.appUrlOf(tab.page.url()), await takeScreenshot(tab, options), remark);

    // A headless tab whose page is not captured has no session, yet it can be seen.
    const isHeadless = session_id !== undefined && headless.has(session_id);
    const tab = isHeadless
      ? undefined
      : session_id === undefined
        ? tabs.open[0]
        : namedTab(context, session_id);
    const own = headless.use(tab?.id ?? session_id ?? '');
    if (own) return shoot(own);

    const canAsk = tab?.isConnected && tab.load.via === 'extension' && !tab.load.hello.framed;
    const picture = canAsk ? await tab.takePicture(options, EXTENSION_MS) : undefined;
    if (tab && picture?.shot)
      return answer(tab.load.url, picture.shot, "This is the user's own tab, as it stands.");
    if (picture?.unmatched) {
      throw new UserError(
        `Nothing visible matches ${options.selector} in ${tab?.load.url}. Check the selector, or leave it out.`,
      );
    }
    const why = canAsk ? ` The extension could not take it (${picture?.failure ?? 'no answer'}).` : '';

    const { width = 0, height = 0 } = tab?.load.hello.viewport ?? {};
    const viewport = tab && { width: withinSides(width), height: withinSides(height) };
    return headless.borrow(tab?.load.url ?? likeliestApp(context), viewport, (fresh) =>
      shoot(
        fresh,
        `This is a fresh load in a headless browser, not the user's own tab: their sign-in, input and scroll position are not in it.${why}`,
      ),
    );
  },
});

const withinSides = (side: number) => Math.round(Math.min(SIDES.most, Math.max(SIDES.least, side)));

function likeliestApp(context: LiveContext): string {
  const [proxy] = context.instance.browser.proxies.all.sort((a, b) => b.usedAt - a.usedAt);
  if (!proxy) throw new UserError(describeNoBrowser(context));
  return proxy.target.href;
}
