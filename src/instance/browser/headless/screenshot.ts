import { UserError } from '../../../support/errors.ts';
import { SECOND, within } from '../../../support/time.ts';
import { type HeadlessTab, reasonOf } from './headless.ts';

/** Models refuse larger images in a long conversation. */
const MAX_SIDE = 2_000;
/** Some clients refuse a result of a megabyte. */
const MAX_BASE64_CHARS = 900_000;
/** Any more of a page would be scaled until nothing could be read. */
const MAX_PAGE_SIDE = 8_000;
const SELECTOR_WAIT_MS = 2 * SECOND;
const CAPTURE_MS = 20 * SECOND;

export interface ShotOptions {
  format: 'png' | 'jpeg' | 'webp';
  quality: number;
  full_page: boolean;
  selector?: string;
}

export interface Shot {
  /** In base64. */
  data: string;
  /** Its size, and what was done to make it fit. */
  description: string;
}

export async function takeScreenshot(tab: HeadlessTab, options: ShotOptions): Promise<Shot> {
  const shot = await within(CAPTURE_MS, capture(tab, options));
  if (!shot) throw new UserError('The page is too busy to be drawn. Reload it, and try again.');
  return shot;
}

async function capture(tab: HeadlessTab, options: ShotOptions): Promise<Shot> {
  const { format, quality, full_page, selector } = options;
  await tab.page.bringToFront();
  const whole = await areaOf(tab, options);
  const area = {
    ...whole,
    width: Math.min(whole.width, MAX_PAGE_SIDE),
    height: Math.min(whole.height, MAX_PAGE_SIDE),
  };
  let scale = Math.min(1, MAX_SIDE / Math.max(area.width, area.height));
  for (;;) {
    const { data } = await tab.devtools.send('Page.captureScreenshot', {
      format,
      quality: format === 'png' ? undefined : quality,
      clip: { ...area, scale },
      captureBeyondViewport: full_page || selector !== undefined,
    });
    if (data.length > MAX_BASE64_CHARS) {
      scale *= 0.9 * Math.sqrt(MAX_BASE64_CHARS / data.length);
      continue;
    }
    const facts = [
      `${Math.round(area.width * scale)}×${Math.round(area.height * scale)}`,
      scale < 1 && `scaled to ${Math.round(100 * scale)}%`,
      area.height < whole.height &&
        `the top ${area.height} of ${Math.round(whole.height)} px (a selector shows the rest)`,
    ];
    return { data, description: facts.filter(Boolean).join(', ') };
  }
}

/** In the page's own coordinates. */
async function areaOf(tab: HeadlessTab, { full_page, selector }: ShotOptions) {
  const box = selector === undefined ? undefined : await boxOf(tab, selector);
  const { cssContentSize, cssVisualViewport: seen } = await tab.devtools.send('Page.getLayoutMetrics');
  if (box) return { ...box, x: box.x + seen.pageX, y: box.y + seen.pageY };
  return full_page
    ? cssContentSize
    : { x: seen.pageX, y: seen.pageY, width: seen.clientWidth, height: seen.clientHeight };
}

async function boxOf({ page }: HeadlessTab, selector: string) {
  const element = page.locator(`css=${selector}`).filter({ visible: true }).first();
  try {
    await element.evaluate(
      (node) => node.scrollIntoView({ block: 'nearest', behavior: 'instant' }),
      undefined,
      { timeout: SELECTOR_WAIT_MS },
    );
    const box = await element.boundingBox({ timeout: SELECTOR_WAIT_MS });
    if (box) return box;
  } catch (error) {
    const isTimeout = error instanceof Error && error.name === 'TimeoutError';
    if (!isTimeout)
      throw new UserError(`The selector cannot be used (${reasonOf(error)}). Give a CSS selector.`);
  }
  throw new UserError(
    `Nothing visible matches ${selector} in ${page.url()}. Check the selector, or leave it out.`,
  );
}
