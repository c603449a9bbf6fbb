import type { Shot, ShotOptions } from '../../../page/protocol.ts';
import { type Camera, capture } from '../../../page/screenshot.ts';
import { UserError } from '../../../support/errors.ts';
import { SECOND, within } from '../../../support/time.ts';
import { type HeadlessTab, reasonOf } from './headless.ts';

const SELECTOR_WAIT_MS = 2 * SECOND;
const CAPTURE_MS = 20 * SECOND;

export async function takeScreenshot(tab: HeadlessTab, options: ShotOptions): Promise<Shot> {
  const shot = await within(CAPTURE_MS, shoot(tab, options));
  if (!shot) throw new UserError('The page is too busy to be drawn. Reload it, and try again.');
  return shot;
}

async function shoot(tab: HeadlessTab, options: ShotOptions): Promise<Shot> {
  await tab.page.bringToFront();
  const camera: Camera = {
    pixelRatio: 1,
    box: options.selector === undefined ? undefined : await boxOf(tab, options.selector),
    layoutMetrics: () => tab.devtools.send('Page.getLayoutMetrics'),
    capture: (parameters) => tab.devtools.send('Page.captureScreenshot', parameters),
  };
  return capture(camera, options);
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
