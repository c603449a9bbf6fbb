import { expect, test } from 'vitest';
import { visit } from '../../../src/instance/browser/headless/headless.ts';

/** A tab whose reloads fail for these reasons, one after the other, and then work. */
function tabFailing(reasons: string[]) {
  const reload = async () => {
    if (reasons.length > 0) throw new Error(`page.reload: ${reasons.shift()}`);
  };
  const happens = async () => {};
  return {
    page: { url: () => 'http://localhost/', reload, waitForEvent: happens, waitForLoadState: happens },
  };
}

test("a reload outlasts several of the page's own, but not an endless row of them", async () => {
  const overtaken = ['net::ERR_ABORTED', 'Not attached to an active page'];
  await expect(visit(tabFailing([...overtaken]))).resolves.toBeUndefined();
  await expect(visit(tabFailing(Array(50).fill(overtaken[0])))).rejects.toThrow('did not load');
});

test('a refused connection is reported at once', async () => {
  await expect(visit(tabFailing(['net::ERR_CONNECTION_REFUSED']))).rejects.toThrow('ERR_CONNECTION_REFUSED');
});
