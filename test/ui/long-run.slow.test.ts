import { expect, test } from 'vitest';
import { describeInBrowser } from '../instance/browser/support.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun } from '../support/runs.ts';
import { launchBrowser, numbered, rowsInView, startUi } from './support.ts';

const LINES = 1_000_000;
/** Firefox's greatest height of an element, which Chromium's is near on a screen of double density. */
const LOWEST_HEIGHT_LIMIT = 17_895_697;

describeInBrowser('a million lines', () => {
  test('are all within reach, by the scrollbar, the wheel, the keys and a search', {
    timeout: 400_000,
  }, async () => {
    const box = sandbox();
    useStoreOf(box);
    const folder = box.project('long');
    const writer = startRun(folder, 'flood');
    writer.write('stdout', numbered(1, LINES));
    const [ui, browser] = await Promise.all([startUi(box), launchBrowser(box)]);
    const page = await browser.newPage({ deviceScaleFactor: 2 });
    const visibleRows = () => rowsInView(page);
    const topLine = async () => Number((await visibleRows())[0]?.slice('line '.length));
    await page.goto(ui.urlOf(folder));
    await page.getByText(`line ${LINES}`).waitFor({ timeout: 300_000 });
    await expect.poll(visibleRows).toContain(`line ${LINES}`);

    const list = page.getByRole('listbox');
    expect(await list.evaluate(({ scrollHeight }) => scrollHeight)).toBeLessThan(LOWEST_HEIGHT_LIMIT / 2);
    await list.evaluate((element) => element.scrollTo(0, (element.scrollHeight - element.clientHeight) / 2));
    await expect.poll(async () => Math.abs((await topLine()) - LINES / 2)).toBeLessThan(50);
    const middle = await topLine();
    await list.hover();
    await page.mouse.wheel(0, 200);
    await expect.poll(topLine).toBe(middle + 10);

    await list.press('Home');
    await expect.poll(visibleRows).toContain('line 1');
    await page.getByLabel('Search').fill('line 777777');
    await expect.poll(visibleRows).toEqual(['line 777777']);
    await list.press('j');
    await list.press('Escape');
    await expect.poll(visibleRows).toEqual(expect.arrayContaining(['line 777776', 'line 777778']));
    writer.end({ reason: 'stopped' });
  });
});
