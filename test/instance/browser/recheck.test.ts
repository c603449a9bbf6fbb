import { expect, test } from 'vitest';
import { sandbox } from '../../support/fixtures.ts';
import { describeInBrowser, mockApp, page } from './support.ts';

describeInBrowser('recheck', () => {
  test('loads a page that the tab has left with the query that it failed with', async () => {
    const box = sandbox();
    const app = await mockApp(box, {
      '/item': page('<script>if (location.search) throw new Error("no such item")</script>'),
      '/cart': page('empty'),
    });
    const cwd = box.project('shop');
    await box.instance(cwd);
    const hub = await box.hub({ cwd });
    await hub.call('hub_browser_open', { url: `${app.url}/item?id=5`, headless: true });
    await hub.call('hub_browser_navigate', { url: '/cart' });
    expect(await hub.text('hub_get_build_errors')).toContain('no such item');
    expect(await hub.text('hub_recheck')).not.toMatch(/^fixed/m);

    app.routes['/item'] = page('a lamp');
    expect(await hub.text('hub_recheck')).toMatch(/^fixed: .*no such item/m);
  });
});
