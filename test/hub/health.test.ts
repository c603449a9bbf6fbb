import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { startRun, storeRun } from '../support/runs.ts';

const stateIn = (hub) => async () => (await hub.json('instances_list')).map(({ state }) => state).join();

function failingProject(box) {
  useStoreOf(box);
  box.config({ hub: { pingIntervalMs: 300, startInstances: false } });
  const folder = box.project('shop');
  storeRun(folder, 'make', 'main.c:3:1: error: unknown type\n', 2);
  return folder;
}

test('output is readable in every state, and live tools say what to do', async () => {
  const box = sandbox();
  const cwd = failingProject(box);
  const hub = await box.hub({ cwd });
  const expectReadable = async () =>
    expect(await hub.text('hub_get_build_errors', { replay: true })).toContain('unknown type');

  expect(await stateIn(hub)()).toBe('idle');
  await expectReadable();
  expect(await hub.text('hub_start_debug_session', { appid: 'a' })).toContain(`Run \`devtap\` in ${cwd}`);

  const instance = await box.instance(cwd);
  await expect.poll(stateIn(hub)).toBe('active');
  await expectReadable();

  instance.child.kill('SIGSTOP');
  await expectReadable();
  await expect.poll(stateIn(hub)).toBe('dead');
  await expectReadable();
  expect(await hub.text('hub_start_debug_session', { appid: 'a' })).toContain('is not answering');

  instance.child.kill('SIGCONT');
  await expect.poll(stateIn(hub)).toBe('active');

  instance.child.kill('SIGKILL');
  await expect.poll(stateIn(hub)).toBe('idle');
  await expectReadable();

  await box.instance(cwd);
  await expect.poll(stateIn(hub)).toBe('active');
});

test('after a sleep in which the hub wakes first, nothing is deleted and all recovers', async () => {
  const box = sandbox();
  const cwd = failingProject(box);
  const [instance, hub, witness] = await Promise.all([box.instance(cwd), box.hub(), box.hub()]);
  await expect.poll(stateIn(hub)).toBe('active');

  process.kill(hub.pid, 'SIGSTOP');
  instance.child.kill('SIGSTOP');
  await expect.poll(stateIn(witness)).toBe('dead');
  process.kill(hub.pid, 'SIGCONT');
  await hub.json('instances_list');
  expect(box.registrations()).toEqual([instance.registration]);

  instance.child.kill('SIGCONT');
  for (const each of [hub, witness]) await expect.poll(stateIn(each)).toBe('active');
});

test('a wait goes on from the store when the instance dies under it', async () => {
  const box = sandbox();
  const cwd = failingProject(box);
  const [instance, hub] = await Promise.all([box.instance(cwd), box.hub({ cwd })]);
  await expect.poll(stateIn(hub)).toBe('active');
  const server = startRun(cwd, 'server');
  const onprogress = () => {
    instance.child.kill('SIGKILL');
    instance.exited.then(() => server.write('stdout', 'ready\n'));
  };
  expect(textOf(await hub.call('hub_logs_stream', { until: 'ready' }, { onprogress }))).toContain('Matched.');
  server.end({ reason: 'stopped' });
});

test('bad registry files are skipped and reported, and strangers are neither routed to nor signalled', async () => {
  const box = sandbox();
  const folder = failingProject(box);
  const real = await box.instance(box.project('real'));
  const stranger = box.spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  const socket = join(box.root, 'other.sock');
  let heard = '';
  const chatter = createServer((peer) => {
    peer.on('data', (data) => (heard += data)).on('error', () => {});
    peer.end('220 some other service\n');
  }).listen(socket);
  box.defer(() => chatter.close());

  const { id } = box.registrations().find(({ name }) => name === 'shop');
  const live = {
    version: 1,
    directory: folder,
    pid: stranger.pid,
    port: 1,
    started_at: new Date().toISOString(),
  };
  box.write(join(box.data, 'instances'), {
    'torn.json': '{"version":1,"id":"to',
    'foreign.json': ['something', 'else'],
    'later.json': { version: 2, id: 'later' },
    [`${id}.json`]: { ...live, id, name: 'shop', socket: real.registration.socket },
    'chatter.json': { ...live, id: 'chatter', name: 'chatter', socket },
  });

  const hub = await box.hub();
  const states = async () =>
    Object.fromEntries((await hub.json('instances_list')).map((p) => [p.name, p.state]));
  await expect.poll(states).toEqual({ real: 'active', shop: 'dead', chatter: 'dead' });
  const listing = await hub.text('instances_list');
  for (const reason of [
    'torn.json: not valid JSON',
    'foreign.json: not a devtap',
    'later.json: written by a later',
  ]) {
    expect(listing).toContain(reason);
  }
  expect(await hub.text('hub_get_build_errors', { instance_id: 'shop' })).toContain('unknown type');
  await hub.call('hub_get_build_errors', { instance_id: 'chatter' });
  expect(heard).not.toContain('tools/call');
  expect([stranger.child.exitCode, stranger.child.signalCode]).toEqual([null, null]);
});

test('a torn registration hides no project from a hub that knew it, or that is given its folder', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  await box.run(['--', 'node', '-e', 'cart'], { cwd });
  const earlier = await box.hub();
  await earlier.json('instances_list');
  box.write(join(box.data, 'instances'), { [`${box.registrations()[0].id}.json`]: '{"version":1,"id' });
  await expect.poll(() => earlier.text('instances_list')).toContain('not valid JSON');

  expect(await earlier.text('hub_get_build_errors', { instance_id: 'shop' })).toContain(
    'cart is not defined',
  );
  expect((await box.run(['call', 'get_build_errors', `instance_id=${cwd}`])).stdout).toContain(
    'cart is not defined',
  );
});

test('ten instances and two hubs started together all find each other, in awkward folders too', async () => {
  const box = sandbox();
  const env = { DEVTAP_HOME: join(box.root, 'a long data folder'.repeat(6)) };
  const names = ['my shop', 'магазин', '商店', 'x'.repeat(200), ...'abcdef'];
  for (const name of names) box.start([], { cwd: box.project(name), env });
  for (const hub of await Promise.all([box.hub({ env }), box.hub({ env, sdk: 'legacy' })])) {
    await expect
      .poll(stateIn(hub), { timeout: 50_000, interval: 300 })
      .toBe(names.map(() => 'active').join());
    for (const { name, tool_prefix } of await hub.json('instances_list')) {
      expect(await hub.text(`${tool_prefix}get_build_status`)).toContain(`(project: ${name.slice(0, 50)}`);
    }
    expect(hub.stderr).toBe('');
  }
});
