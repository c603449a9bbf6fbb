import { join } from 'node:path';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { describeInBrowser } from '../instance/browser/support.ts';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';
import { launchBrowser, numbered, rowsInView, startUi } from './support.ts';

describeInBrowser('the page', () => {
  const box = sharedSandbox();
  const complaints = [];
  let ui;
  let page;

  beforeAll(async () => {
    const [started, browser] = await Promise.all([startUi(box), launchBrowser(box)]);
    ui = started;
    page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
    page.on('pageerror', (error) => complaints.push(error));
    page.on(
      'console',
      (message) => /Content Security|Trusted/.test(message.text()) && complaints.push(message.text()),
    );
    page.on('request', (request) => request.url().startsWith(ui.origin) || complaints.push(request.url()));
  });
  beforeEach(() => useStoreOf(box));
  afterEach(() => expect(complaints.splice(0)).toEqual([]));

  const see = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const press = (name: string) => page.getByRole('button', { name, exact: true }).first().click();
  const visibleRows = () => rowsInView(page);

  test('says what to do without a token, and while nothing is captured', async () => {
    await page.goto(ui.origin);
    await see('This page needs its token');
    await page.goto(ui.url);
    await see('Nothing is captured yet');
    expect(page.url()).not.toContain(ui.token);
    await page.reload();
    await see('devtap -- npm run dev');
  });

  test('shows a problem as it comes, and leads to its file, its lines and the agent', async () => {
    const folder = box.project('my shop', { 'src/cart.ts': '' });
    const error = "src/cart.ts(4,9): error TS2322: Type 'number' is wrong.";
    storeRun(folder, 'tsc', `${numbered(1, 300)}${error}\n\n${numbered(303, 900)}`, 2);
    await see('1 problem in my shop');
    await expect.poll(() => page.title()).toBe('(1) devtap');
    const place = page.getByRole('link', { name: 'src/cart.ts:4' });
    expect(await place.getAttribute('href')).toBe(
      `vscode://file${encodeURI(join(folder, 'src/cart.ts'))}:4:9`,
    );

    await press('Copy for the agent');
    await see('Paste it to your agent');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(error);

    await page.getByRole('link', { name: 'Show its lines' }).click();
    await expect.poll(visibleRows).toContain(error);
    expect(await page.getByRole('option', { selected: true }).last().textContent()).toContain(error);
  });

  test('works from the keyboard', async () => {
    await page.keyboard.press('/');
    await page.keyboard.type('line 77');
    await see('11 matching lines');
    await page.keyboard.press('Enter');
    await page.keyboard.press('j');
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await see(/line 770 of run/);
    await page.keyboard.press('Escape');
    await page.keyboard.press('Escape');
    await expect.poll(visibleRows).toEqual(expect.arrayContaining(['line 769', 'line 770']));

    await box.run(['drain', '--reader', 'aider'], { cwd: join(box.root, 'my shop') });
    await page.keyboard.press('a');
    await expect.poll(() => page.getByRole('article').textContent()).toMatch(/aider.*Build failed/s);
    await page.keyboard.press('0');
    await see('1 problem in my shop');
  });

  test('tells a problem that was not rechecked from a failing one, and shows the edit', async () => {
    box.write(join(box.root, 'my shop'), { 'src/cart.ts': 'mended' });
    await see('1 problem not rechecked');
    await page.keyboard.press('1');
    await expect.poll(visibleRows).toContain('src/cart.ts');
  });

  test('keeps colours, and takes no text for markup', async () => {
    const folder = box.project('<b>bold');
    const markup = '<img src=x onerror=alert(1)><script>alert(2)</script>';
    storeRun(folder, '<i>tag', `\x1b[31mred\x1b[0m plain\nError: ${markup}\n`, 1);
    await page.goto(ui.urlOf(folder));
    await expect.poll(visibleRows).toContain(`Error: ${markup}`);
    expect(await page.locator('main :is(img, script, b, i)').count()).toBe(0);
    const colourOf = (locator) => locator.evaluate((element) => getComputedStyle(element).color);
    const red = page.getByText('red', { exact: true });
    const [light, plain] = [await colourOf(red), await colourOf(red.locator('..'))];
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(new Set([light, plain, await colourOf(red)]).size).toBe(3);
  });

  test('follows the end until the user scrolls', async () => {
    const folder = box.project('long');
    const writer = startRun(folder, 'flood');
    await page.goto(ui.urlOf(folder));
    writer.write('stdout', numbered(1, 2_000));
    await expect.poll(visibleRows).toContain('line 2000');
    await page.getByRole('listbox').hover();
    await page.mouse.wheel(0, -400);
    await expect.poll(async () => (await visibleRows()).at(-1)).toBe('line 1980');
    writer.write('stdout', 'the last line\n');
    await see('2,002 lines');
    expect((await visibleRows()).at(-1)).toBe('line 1980');
    await press('Follow the end');
    await expect.poll(visibleRows).toContain('the last line');
    writer.end({ reason: 'stopped' });
  });

  test('runs, restarts and stops a script, also in a narrow window', async () => {
    const folder = box.project('served', {
      Procfile: 'web: node web.js\n',
      'web.js': `require('http').createServer().listen(0, '127.0.0.1', function () {
        console.log('Listening on http://127.0.0.1:' + this.address().port); })`,
    });
    await box.instance(folder);
    await page.setViewportSize({ width: 360, height: 700 });
    await page.goto(`${ui.urlOf(folder)}&view=status`);
    await press('Run a script of served');
    await see('node web.js');
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: /^127\.0\.0\.1:\d+/ }).waitFor();
    await press('Restart web');
    await page.locator('.notice', { hasText: /Restart web.*ready on/s }).waitFor();
    await press('Stop web');
    await page.getByRole('button', { name: 'Run web' }).waitFor();
    await page.getByRole('link', { name: 'Timeline' }).click();
    await expect
      .poll(async () => (await visibleRows()).filter((text) => text.startsWith('Listening')))
      .toHaveLength(2);
    const overflows = () =>
      [...document.querySelectorAll('html, main, .toolbar')].some(
        (each) => each.scrollWidth > each.clientWidth,
      );
    expect(await page.evaluate(overflows)).toBe(false);
  });

  test('says when its server is gone, and reconnects by itself', async () => {
    ui.child.kill('SIGTERM');
    await see('Not connected');
    storeRun(join(box.root, 'served'), 'meanwhile', 'printed while it was away\n');
    await startUi(box);
    await expect.poll(visibleRows).toContain('printed while it was away');
    expect(await page.getByRole('alert').count()).toBe(0);
  });
});
