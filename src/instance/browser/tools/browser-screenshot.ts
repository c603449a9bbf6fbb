import * as z from 'zod';
import { UserError } from '../../../support/errors.ts';
import { defineTool, READ_ONLY } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import type { HeadlessTab } from '../headless/headless.ts';
import { describeNoBrowser, namedTab, sessionArgument } from './choose-tab.ts';

const SIDES = { least: 200, most: 4_000 };

export const browserScreenshot = defineTool({
  name: 'browser_screenshot',
  description: "A picture of a headless tab as it stands, or of a fresh load of the page in the user's tab.",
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
    const shoot = async (tab: HeadlessTab, remark = '') => {
      const { data, description } = await takeScreenshot(tab, options);
      const text = `${proxies.appUrlOf(tab.page.url())}, ${description}. ${remark}`.trim();
      return { image: { data, mimeType: `image/${options.format}` }, text };
    };

    // A headless tab whose page is not captured has no session, yet it can be seen.
    const isHeadless = session_id !== undefined && headless.has(session_id);
    const tab = isHeadless
      ? undefined
      : session_id === undefined
        ? tabs.open[0]
        : namedTab(context, session_id);
    const own = headless.use(tab?.id ?? session_id ?? '');
    if (own) return shoot(own);

    const { width = 0, height = 0 } = tab?.load.hello.viewport ?? {};
    const viewport = tab && { width: withinSides(width), height: withinSides(height) };
    return headless.borrow(tab?.load.url ?? likeliestApp(context), viewport, (fresh) =>
      shoot(
        fresh,
        "This is a fresh load in a headless browser, not the user's own tab: their sign-in, input and scroll position are not in it.",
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
