import type { Picture, PictureRequest } from '../protocol.ts';
import { type Box, capture } from '../screenshot.ts';

/** A minimised window is never drawn. */
const CAPTURE_MS = 10_000;

/**
 * Takes a picture of a paired tab. `captureVisibleTab` would need access to every site, and shows whichever
 * tab is in front, so the debugger is attached for a moment instead.
 */
export async function takePicture(
  tabId: number,
  site: string,
  { id, options }: PictureRequest,
): Promise<Picture> {
  const target = { tabId };
  const send = async <Result>(method: string, parameters = {}) =>
    (await chrome.debugger.sendCommand(target, method, parameters)) as Result;
  const shoot = async (): Promise<Picture> => {
    const [injection] = await chrome.scripting.executeScript({
      target,
      func: measure,
      args: [options.selector ?? null],
    });
    const { origin, pixelRatio = 1, box } = injection?.result ?? {};
    if (origin !== site) return { kind: 'picture', id, failure: 'the tab has left the paired site' };
    if (options.selector !== undefined && !box) return { kind: 'picture', id, unmatched: true };
    await chrome.debugger.attach(target, '1.3');
    const shot = await capture(
      {
        pixelRatio,
        box,
        layoutMetrics: () => send('Page.getLayoutMetrics'),
        capture: (parameters) => send('Page.captureScreenshot', parameters),
      },
      options,
    );
    return { kind: 'picture', id, shot };
  };
  const late = new Promise<never>((_, reject) =>
    setTimeout(reject, CAPTURE_MS, new Error('the tab is not being drawn')),
  );
  try {
    return await Promise.race([shoot(), late]);
  } catch (error) {
    return { kind: 'picture', id, failure: error instanceof Error ? error.message : String(error) };
  } finally {
    await chrome.debugger?.detach(target).catch(() => {});
  }
}

/** Runs in the page. It does not scroll, since the tab is the user's. */
function measure(selector: string | null): { origin: string; pixelRatio: number; box?: Box } {
  const facts = { origin: location.origin, pixelRatio: devicePixelRatio };
  try {
    for (const element of selector ? document.querySelectorAll(selector) : []) {
      const { x, y, width, height } = element.getBoundingClientRect();
      if (width > 0 && height > 0) return { ...facts, box: { x, y, width, height } };
    }
  } catch {
    // What is not a selector matches nothing.
  }
  return facts;
}
