import { join } from 'node:path';
import { type BrowserContext, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findBrowser } from '../../../src/instance/browser/headless/find-browser.ts';
import { sharedSandbox } from '../../support/fixtures.ts';
import { textOf } from '../../support/mcp.ts';
import { ROOT } from '../../support/sandbox.ts';
import { until } from '../../support/until.ts';
import { describeInBrowser, inspectPng, mockApp, page } from './support.ts';

describeInBrowser("the user's own browser", () => {
  const box = sharedSandbox();
  const folder = box.project('shop');
  let context: BrowserContext;
  let tab: Page;
  let popup: Page;
  let hub;
  let app;
  let instance;
  const errors = () => hub.text('hub_get_build_errors', { replay: true });
  const status = () => hub.text('hub_get_build_status');
  const popupSays = (selector: string) => expect.poll(() => popup.textContent(selector));

  beforeAll(async () => {
    app = await mockApp(box, {
      '/': page('<h1>Shop</h1><script>throw new Error("not proxied")</script>'),
      '/calm': page('Calm'),
    });
    instance = await box.instance(folder);
    hub = await box.hub({ cwd: folder });
    context = await chromium.launchPersistentContext(join(box.root, 'profile'), {
      executablePath: findBrowser(),
      env: box.env,
      ignoreDefaultArgs: ['--disable-extensions'],
      args: ['--enable-unsafe-extension-debugging'],
    });
    const devtools = await context.browser().newBrowserCDPSession();
    const { id } = await devtools.send('Extensions.loadUnpacked', { path: join(ROOT, 'extension') });
    [tab] = context.pages();
    await tab.goto(app.url);
    // The popup is about the active tab, so it is loaded behind that.
    popup = await context.newPage();
    await tab.bringToFront();
    await popup.goto(`chrome-extension://${id}/popup.html`);
  });
  afterAll(() => context?.close());

  test('the extension is off until a site is paired with the right code', async () => {
    await popupSays('#title').toBe('Off');
    expect(await hub.json('hub_telemetry_sessions')).toEqual([]);
    const code = await until('the code', () => instance.stdout.match(/extension: +(\S+)/)?.[1]);
    await popup.fill('#code', `${code}0`);
    await popup.click('[type=submit]');
    await popupSays('#error').toContain('not the pairing code of shop');
    await popup.fill('#code', code);
    await popup.click('[type=submit]');
    await popupSays('#title').toBe('Paired with shop');
  });

  test('it captures a page that is not proxied, and no other site', async () => {
    const other = await mockApp(box, { '/': page('<script>throw new Error("unpaired")</script>') });
    const otherTab = await context.newPage();
    await otherTab.goto(other.url);
    expect(await otherTab.evaluate('Symbol.for("devtap") in window')).toBe(false);
    await otherTab.close();

    await popup.click('#reload');
    await expect.poll(errors).toContain('Uncaught Error: not proxied');
    await popupSays('#title').toBe('Connected to shop');
    expect(await hub.json('hub_telemetry_sessions')).toMatchObject([
      { url: `${app.url}/`, via: 'extension' },
    ]);
    expect(await hub.text('hub_repl_execute', { code: 'document.querySelector("h1").textContent' })).toMatch(
      /^Shop\n/,
    );
  });

  test('it survives its service worker being stopped', async () => {
    const devtools = await context.newCDPSession(popup);
    const stopped = new Promise((resolve) =>
      devtools.on(
        'ServiceWorker.workerVersionUpdated',
        ({ versions }) => versions.some(({ runningStatus }) => runningStatus === 'stopped') && resolve(true),
      ),
    );
    await devtools.send('ServiceWorker.enable');
    await devtools.send('ServiceWorker.stopAllWorkers');
    await stopped;
    await expect.poll(async () => (await box.run(['logs'], { cwd: folder })).stdout).toContain('[loaded]');
    await tab.evaluate('console.error("while asleep")');
    await expect.poll(errors).toContain('while asleep');
    expect((await errors()).match(/not proxied.*/g)).toEqual([expect.not.stringContaining('×')]);
  });

  test("a screenshot shows the user's tab as it stands", async () => {
    await tab.evaluate(
      'document.documentElement.style.background = "#0f0"; document.querySelector("h1").style.width = "60px"',
    );
    const result = await hub.call('hub_browser_screenshot');
    expect(textOf(result)).toContain("the user's own tab, as it stands");
    expect(inspectPng(result.content[0].data).corner).toEqual([0, 255, 0]);
    expect(
      inspectPng((await hub.call('hub_browser_screenshot', { selector: 'h1' })).content[0].data).width,
    ).toBe(60);
    expect(await hub.text('hub_browser_screenshot', { selector: 'h2' })).toContain(
      'Nothing visible matches h2',
    );
  });

  test('paired and proxied tabs outlive a restart of the instance, with their errors', async () => {
    const proxied = await context.newPage();
    await proxied.goto(
      (await hub.json('hub_browser_open', { url: `${app.url}/calm`, headless: true })).proxy_url,
    );
    await until('all tabs', async () => (await hub.json('hub_telemetry_sessions')).length === 3);
    instance.child.kill('SIGKILL');
    await instance.exited;
    await popupSays('#title').toBe('Cannot reach shop');
    await proxied.evaluate('console.error("in the gap")');
    instance = await box.instance(folder);
    await expect.poll(status).toContain('2 tabs connected');
    await expect.poll(errors).toContain('in the gap');
    await expect
      .poll(() => hub.json('hub_telemetry_sessions', { url: '/calm' }))
      .toMatchObject([{ errors: 1 }]);
    await expect
      .poll(
        async () => (await hub.json('hub_telemetry_sessions')).find(({ via }) => via === 'extension').errors,
      )
      .toBe(2);
    const { session_id } = (await hub.json('hub_telemetry_sessions', { url: '/calm' }))[0];
    expect(await hub.text('hub_browser_screenshot', { session_id })).toContain(
      "fresh load in a headless browser, not the user's own tab",
    );
    expect(await errors()).toMatch(/not proxied.*\n.*\n +during: load .*\n.*while asleep.*\n(?! +during)/);
    await proxied.close();
  });

  test("the agent steers the user's tab, until the site is unpaired", async () => {
    const { session_id } = (await hub.json('hub_telemetry_sessions')).find(({ via }) => via === 'extension');
    expect(await hub.text('hub_browser_navigate', { url: '/calm', session_id })).toContain(
      `(session ${session_id}) loaded ${app.url}/calm, no errors`,
    );
    await expect.poll(() => tab.url()).toBe(`${app.url}/calm`);
    await popup.click('#unpair');
    await popupSays('#title').toBe('Off');
    await expect.poll(status).not.toContain('tab connected');
  });
});
