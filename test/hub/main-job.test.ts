import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';

const FAILING_BUILD = `console.log("src/a.ts(3,7): error TS2322: Type 'string' is not assignable."); process.exit(2)`;

test.each([
  ['modern', '2026-07-28'],
  ['legacy', undefined],
])('a %s client reads any project through one hub', async (sdk, protocol) => {
  const box = sandbox();
  const [shop, api] = [box.project('shop'), box.project('api', { 'build.js': FAILING_BUILD })];
  const [instance, build, hub] = await Promise.all([
    box.instance(shop),
    box.run(['--', 'node', 'build.js'], { cwd: api }),
    box.hub({ sdk }),
  ]);
  expect(build.code).toBe(2);
  expect(hub.client.getNegotiatedProtocolVersion?.()).toBe(protocol);

  await expect
    .poll(() => hub.json('instances_list'))
    .toMatchObject([
      { name: 'shop', state: 'active', pid: instance.pid, failing_tags: [], tool_prefix: 'hub_shop_' },
      { name: 'api', state: 'idle', pid: null, failing_tags: ['node build.js'], directory: api },
    ]);
  expect(await hub.json('instances_connect', { instance_id: 'api' })).toMatchObject({
    name: 'api',
    previous: null,
  });

  const errors = await hub.text('hub_get_build_errors');
  expect(errors).toContain('[devtap: node build.js] Build failed (exit code 2):');
  expect(errors).toContain("src/a.ts(3,7): error TS2322: Type 'string' is not assignable.");
  expect(errors).toMatch(/\(project: api\)$/);

  await box.run(['--', 'echo', 'please look at auth'], { cwd: shop });
  expect(await hub.text('hub_shop_get_build_errors')).toContain('\nplease look at auth');
  await expect.poll(() => instance.stdout).toMatch(/echo 'please look at auth': ok after/);
});
