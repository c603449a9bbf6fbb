import { existsSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

test('says what it is, shows runs as they start and end, and outlives its stdin', async () => {
  const box = sandbox();
  useStoreOf(box);
  const folder = box.project('shop');
  const instance = await box.instance(folder);
  instance.child.stdin.end();
  await expect.poll(() => instance.stdout).toMatch(/is serving shop.*devtap -- .*devtap install/s);

  const run = startRun(folder, 'make');
  await expect.poll(() => instance.stdout).toContain('make: started');
  run.end({ reason: 'exited', exitCode: 2 });
  await expect.poll(() => instance.stdout).toContain('make: failed (exit code 2)');
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s removes the live fields and the socket', async (signal) => {
  const box = sandbox();
  useStoreOf(box);
  const folder = box.project('shop');
  storeRun(folder, 'make', 'done');
  const { child, exited, registration } = await box.instance(folder);
  child.kill(signal);
  expect((await exited).code).toBe(0);
  expect(box.registrations()).toEqual([{ version: 1, id: registration.id, name: 'shop', directory: folder }]);
  expect(existsSync(registration.socket)).toBe(false);
});

test('of ten started at once over a killed one, exactly one stays, and the others name it', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  const killed = await box.instance(cwd);
  killed.child.kill('SIGKILL');
  await killed.exited;

  const all = Array.from({ length: 10 }, () => box.start([], { cwd }));
  const ended = [];
  for (const { exited } of all) exited.then((result) => ended.push(result));
  await expect.poll(() => ended.length, { timeout: 50_000 }).toBe(9);
  const winner = all.find(({ child }) => child.exitCode === null);
  await expect
    .poll(() => box.registrations())
    .toMatchObject([{ pid: winner.pid, port: killed.registration.port }]);
  for (const { code, stderr } of ended) {
    expect(code).toBe(1);
    expect(stderr).toMatch(new RegExp(`pid ${winner.pid}.*--dir \\.`));
  }
});

test('a package gets its own with --dir, a lost registration comes back, and an unused one goes', async () => {
  const box = sandbox();
  const root = box.project('mono', { 'ui/package.json': {} });
  const [whole, ui] = await Promise.all([box.instance(root), box.instance(join(root, 'ui'), ['--dir', '.'])]);
  expect([whole.registration.name, ui.registration.name]).toEqual(['mono', 'ui']);

  rmSync(join(box.data, 'instances'), { recursive: true });
  await expect.poll(() => box.registrations()).toHaveLength(2);
  ui.child.kill();
  await ui.exited;
  expect(box.registrations()).toMatchObject([{ name: 'mono' }]);
});

test('a start that fails names the cause', async () => {
  const box = sandbox();
  const cwd = box.project('shop', { 'a-file': '' });
  const taken = createServer();
  await new Promise((resolve) => taken.listen(0, '127.0.0.1', resolve));
  box.defer(() => taken.close());

  const busy = await box.run(['--port', `${taken.address().port}`], { cwd });
  expect(busy).toMatchObject({ code: 1, stderr: expect.stringMatching(/Port \d+ is in use/) });
  const unwritable = await box.run([], { cwd, env: { DEVTAP_HOME: join(cwd, 'a-file') } });
  expect(unwritable).toMatchObject({ code: 1, stderr: expect.stringMatching(/cannot start.*DEVTAP_HOME/) });
});
