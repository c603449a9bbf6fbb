import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';
import { saveUntil } from '../../support/save.ts';
import { until } from '../../support/until.ts';
import { describeInBrowser, page, readResource, VITE } from './support.ts';

// The types above the function move its lines, so only a source map finds the right one.
const app = (name: string) => `interface Item {
  name: string;
}

import.meta.hot?.accept();

export function render(item?: Item): void {
  document.querySelector('h1')!.textContent = ${name};
}
render();
`;

describeInBrowser('a Vite app, through the hub', () => {
  const box = sharedSandbox();
  const folder = box.project('shop', {
    'web/index.html': page('<h1>Loading</h1><script type="module" src="/src/App.ts"></script>'),
    'web/src/App.ts': app('item!.name'),
    'web/src/cart.ts': 'export function checkOut(): void {\n  throw new RangeError("empty cart");\n}\n',
    'web/vite.config.mjs': 'export default { server: { port: 0, forwardConsole: true } }',
  });
  let hub;
  let vite;
  let url: string;
  const errors = () => hub.text('hub_get_build_errors', { replay: true });
  const run = async (code: string) => (await hub.text('hub_repl_execute', { code })).split('\n(project')[0];
  const edit = (name: string) => {
    const printed = vite.stdout.length;
    return saveUntil(`${folder}/web/src/App.ts`, app(name), () =>
      vite.stdout.includes('hmr update', printed),
    );
  };

  beforeAll(async () => {
    vite = box.start(['--tag', 'dev', '--', process.execPath, VITE], {
      cwd: `${folder}/web`,
      env: { NO_COLOR: '1' },
    });
    hub = await box.hub({ cwd: folder });
    url = await until('Vite to listen', () => vite.stdout.match(/http:\S+/)?.[0]);
  });

  test('without an instance, status says how to add browser capture', async () => {
    await expect.poll(() => hub.text('hub_get_build_status')).toContain('No browser connected');
  });

  test('a printed URL gets a proxy', async () => {
    const instance = await box.instance(folder);
    const [mapping] = await until('the proxy', async () => {
      const mappings = await readResource(hub, 'proxy://mappings');
      return mappings[0]?.tag && mappings;
    });
    expect(mapping).toMatchObject({ url: new URL(url).origin, tag: 'dev' });
    expect(await hub.text('hub_get_build_status')).toContain(`Proxy: ${mapping.proxy_url}`);
    expect((await hub.json('hub_scripts_status'))[0].urls).toEqual([
      { url, proxy_url: `${mapping.proxy_url}/` },
    ]);
    await expect
      .poll(() => instance.stdout)
      .toContain(`${mapping.url} with browser capture: ${mapping.proxy_url}`);
  });

  test('a throw comes out with its source file and line, once, though Vite forwards it too', async () => {
    expect(await hub.json('hub_browser_open', { url, headless: true })).toMatchObject({
      url,
      session_id: expect.any(String),
    });
    await until('Vite to forward it', async () =>
      (await hub.text('hub_logs_search', { tag: 'dev' })).includes('[Unhandled error]'),
    );
    await expect.poll(errors).toContain('at render (web/src/App.ts:8:');
    expect((await errors()).match(/Cannot read properties of undefined/g)).toHaveLength(1);
    expect(await readResource(hub, 'telemetry://errors')).toMatchObject([
      { message: expect.stringContaining('TypeError') },
    ]);
  });

  test("a reload gives the error's callers too", async () => {
    expect(await hub.text('hub_browser_refresh')).toMatch(/with 1 error: .* at render \(.*\) at /);
  });

  test("a hot update retires its module's error and keeps another's", async () => {
    await run('window.untouched = true; setTimeout((await import("/src/cart.ts")).checkOut)');
    await expect.poll(errors).toContain('web/src/cart.ts:2:');
    await edit('"Fixed"');
    await expect.poll(errors).not.toContain('Cannot read properties');
    await expect
      .poll(() => run('[window.untouched, document.querySelector("h1").textContent]'))
      .toBe('[true,"Fixed"]');
    expect(await errors()).toMatch(/not rechecked: .*empty cart/);
  });

  test("a tab's lines stand in time order with the server's", async () => {
    await run('console.log("after the update")');
    const { contents } = await hub.client.readResource({ uri: 'logs://recent' });
    expect(contents[0].text).toMatch(/ready in[\s\S]*empty cart[\s\S]*hmr update[\s\S]*after the update/);
  });

  test('an error of the new code outlives the hot update that brought it', async () => {
    await edit('missing');
    await expect
      .poll(errors)
      .toMatch(/ReferenceError: missing is not defined.*\n +at render \(web\/src\/App.ts:8:/);
    await edit('"Fixed again"');
    await expect.poll(errors).not.toContain('ReferenceError');
  });

  test('a logged cycle that Vite echoes is one error', async () => {
    await run('const order = { id: 7 }; order.self = order; console.error("unpaid", order)');
    await until('Vite to forward it', async () =>
      (await hub.text('hub_logs_search', { tag: 'dev' })).includes('unpaid'),
    );
    expect((await errors()).match(/unpaid.*/g)).toEqual([
      expect.stringContaining('{"id":7,"self":[Circular]}'),
    ]);
    expect(await hub.text('hub_proxy_requests', { limit: 1_000 })).not.toContain('__devtap');

    expect(await hub.text('hub_browser_refresh')).toContain('no errors so far');
    expect(await errors()).not.toContain('still failing');
  });

  test('a module that does not compile has its place, and passes when it compiles again', async () => {
    const lines = () => hub.text('hub_logs_stream', { tag: 'browser:1', limit: 12 });
    await saveUntil(`${folder}/web/src/App.ts`, app('(1'), () => vite.stderr.includes('App.ts:8'));
    await expect.poll(lines).toMatch(/App.ts \(500\): .+\n.*at web\/src\/App.ts/);
    await edit('"Mended"');
    await expect.poll(lines).toContain(`[passed] GET ${url}src/App.ts`);
  });

  test('the tab has written one run all along', async () => {
    const found = await hub.text('hub_logs_search', { tag: 'browser:1', query: 'opened' });
    expect(found.match(/\[info\] opened/g).length).toBeGreaterThan(2);
    expect(new Set(found.match(/(?<=\] run )\w+/g)).size).toBe(1);
  });
});
