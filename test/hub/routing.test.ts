import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { sandbox, sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { storeRun } from '../support/runs.ts';

const fail = (folder, word) => storeRun(folder, 'make', `main.c:3:1: error: ${word}\n`, 2);

test('a client that listed once, before any project, reaches later ones', async () => {
  const box = sandbox();
  useStoreOf(box);
  const hub = await box.hub({ sdk: 'legacy' });
  expect(hub.client.getServerCapabilities().tools.listChanged).toBe(true);
  const { tools } = await hub.client.listTools();
  expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThan(24_000);
  expect(await hub.text('hub_get_build_errors')).toContain('devtap -- <command>');

  const notices = [];
  hub.client.fallbackNotificationHandler = async ({ method }) => void notices.push(method);
  const shop = box.project('shop');
  fail(shop, 'alpha');
  expect(await hub.text('hub_get_build_errors')).toMatch(/alpha.*\(project: shop\)/s);
  await expect.poll(() => notices).toContain('notifications/tools/list_changed');
  const added = (await hub.client.listTools()).tools.filter(({ name }) => name.startsWith('hub_shop_'));
  expect(added.map(({ name }) => name)).toContain('hub_shop_get_build_errors');

  rmSync(shop, { recursive: true });
  expect(await hub.json('instances_list')).toEqual([]);
});

describe('with several projects', async () => {
  const box = sharedSandbox();
  const [shop, api, quiet, empty] = ['shop', 'api', 'quiet', 'empty'].map((name) => box.project(name));
  const twins = ['one/app', 'two/app'].map((name) => box.project(name));
  const [outside, inShop, inApi, inEmpty] = await Promise.all(
    [box.home, shop, api, empty].map((cwd) => box.hub({ cwd })),
  );
  beforeEach(() => {
    useStoreOf(box);
    fail(shop, 'alpha');
    fail(api, 'beta');
    for (const folder of [quiet, ...twins]) storeRun(folder, 'true', '');
  });

  test('the target is instance_id, else the connected project, else the working folder', async () => {
    const answering = async (args = {}) =>
      (await inShop.text('hub_get_build_status', args)).match(/project: (\w+)/)[1];
    expect(await answering()).toBe('shop');
    const connected = await inShop.json('instances_connect', { instance_id: 'api' });
    expect(connected).toMatchObject({ name: 'api', connected: true, previous: null });
    expect(await answering()).toBe('api');
    expect(await answering({ instance_id: quiet })).toBe('quiet');
    expect(await inShop.json('instances_list', { query: 'api' })).toMatchObject([
      { connected: true, failing_tags: ['make'] },
    ]);
    expect((await inShop.json('instances_disconnect')).previous).toBe(connected.instance_id);
    expect(await answering()).toBe('shop');
  });

  test('where nothing is captured, the hub says so and names the others', async () => {
    expect(await inEmpty.text('hub_get_build_errors')).toMatch(/Nothing is captured in empty.*shop/s);
  });

  test('outside any project, reads cover all, and other tools list the choices', async () => {
    const text = await outside.text('hub_get_build_errors');
    expect(text).toMatch(/# shop\n.*alpha/s);
    expect(text).toMatch(/# api\n.*beta/s);
    expect(await outside.text('hub_logs_search', { query: 'beta', limit: 1 })).toMatch(
      /# api.*instance_id=api|# api.*beta/s,
    );
    const refused = await outside.call('hub_logs_clear');
    expect(refused.isError).toBe(true);
    expect(textOf(refused)).toMatch(/Say which project.*shop/);
  });

  test('a look into another project takes nothing from the agent that works there', async () => {
    expect(await inShop.text('hub_get_build_errors', { instance_id: 'api' })).toContain('Build failed');
    expect(await inApi.text('hub_get_build_errors')).toContain('Build failed');
    expect(await inApi.text('hub_get_build_errors')).toMatch(/still failing:.*beta/);
    expect(await inApi.text('hub_get_build_errors', { reader: 'another' })).toContain('Build failed');
  });

  test('projects of one name get a hash, and a mistyped name a hint', async () => {
    const apps = (await outside.json('instances_list')).filter(({ name }) => name === 'app');
    expect(apps.map(({ tool_prefix }) => tool_prefix)).toEqual(
      apps.map(({ id }) => `hub_app_${id.slice(-8)}_`),
    );
    expect(await outside.text('hub_get_build_status', { instance_id: 'app' })).toContain(join('two', 'app'));
    expect(await outside.text('hub_get_build_status', { instance_id: 'shpo' })).toContain(
      'Did you mean "shop"?',
    );
    expect(await outside.text('hub_shop_logs_search', { query: 'alpha' })).toContain('(project: shop)');
  });

  test('an answer over all projects keeps its budget, and what did not fit stays unread', async () => {
    for (const folder of [shop, api, quiet, ...twins]) {
      storeRun(
        folder,
        'make',
        Array.from({ length: 80 }, (_, n) => `f${n}.c:1:1: error: no type t${n}\n`).join(''),
        2,
      );
    }
    const answers = [];
    for (let call = 0; call < 5; call++)
      answers.push(await outside.text('hub_get_build_errors', { max_chars: 2_000 }));
    for (const answer of answers) expect(answer.length).toBeLessThanOrEqual(2_000);
    expect(answers.join().match(/Build failed/g)).toHaveLength(5);
  });
});

test.each([
  ['shop', 6],
  ['a-project-with-quite-a-long-name', 4],
])('with many projects named like %s, the list stays under 24 KB', async (name, least) => {
  const box = sandbox();
  useStoreOf(box);
  for (let index = 0; index < 10; index++) fail(box.project(`${name}${index}`), 'broken');
  const { tools } = await (await box.hub()).client.listTools();
  expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThan(24_000);
  expect(tools.filter((tool) => /^hub_.+_scripts_run$/.test(tool.name)).length).toBeGreaterThanOrEqual(least);
});
