import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { isAlive, onPosix } from '../support/processes.ts';

describe.runIf(onPosix)('with only the hub set up', async () => {
  const box = sharedSandbox();
  const cwd = box.project('shop', {
    'devtap.jsonc': {
      processes: {
        auto: { command: 'touch started; echo up; exec sleep 600', readyPattern: 'up', autostart: true },
        greet: { command: 'only-on-my-path; echo "mine is $MINE"' },
      },
      logFiles: { outside: '../outside.log', linked: 'linked.log' },
    },
  });
  box.write(box.root, { 'outside.log': 'error: from outside\n', 'target.log': 'error: through a link\n' });
  symlinkSync(join(box.root, 'target.log'), join(cwd, 'linked.log'));
  mkdirSync(join(box.root, 'bin'));
  symlinkSync('/bin/pwd', join(box.root, 'bin', 'only-on-my-path'));
  const [hub, other] = await Promise.all([box.hub({ cwd }), box.hub({ cwd, sdk: 'legacy' })]);
  const pidOf = (name) => box.registrations().find((each) => each.name === name)?.pid;
  const autoStatus = async () => (await hub.json('hub_scripts_status', { name: 'auto' }))[0];

  test('two hubs start one instance between them, which outlives a hub', async () => {
    const sessions = await Promise.all(
      [hub, other].map((each) => each.json('hub_start_debug_session', { appid: 'a' })),
    );
    expect(sessions[0].endpoint).toBe(sessions[1].endpoint);
    await other.close();
    await fetch(sessions[0].endpoint, { method: 'POST', body: '{"appid":"a","message":"got here"}' });
    expect(await hub.text('hub_logs_search', { query: 'got here' })).toContain('[info] got here');
  });

  test('it runs nothing and reads nothing outside until the owner allows it', async () => {
    for (const tool of ['hub_scripts_run', 'hub_scripts_restart']) {
      const refusal = await hub.call(tool, { name: 'auto' });
      expect(refusal.isError).toBe(true);
      expect(refusal.content[0].text).toContain(`\`devtap allow\` in ${cwd}`);
    }
    const drain = await hub.text('hub_get_build_errors');
    expect(drain).toMatch(/not followed: outside, linked.*devtap allow/);
    expect(drain).not.toMatch(/from outside|through a link/);
    expect(existsSync(join(cwd, 'started'))).toBe(false);
  });

  test("allow starts autostart and the outside logs, and keeps the shell's PATH alone", async () => {
    const env = { PATH: `${join(box.root, 'bin')}${delimiter}${box.env.PATH}`, MINE: 'hunter2' };
    expect(await box.run(['allow', '-q'], { cwd, env })).toMatchObject({ code: 0, stdout: '' });
    await expect.poll(autoStatus).toMatchObject({ ready: true });
    expect(await hub.text('hub_get_build_errors')).toContain('from outside');
    const answer = await hub.text('hub_scripts_run', { name: 'GREET' });
    expect(answer).toContain(`${cwd}\n`);
    expect(answer).not.toContain('hunter2');
    const [file] = readdirSync(join(box.data, 'allowed'));
    expect(readFileSync(join(box.data, 'allowed', file), 'utf8')).not.toContain('hunter2');
  });

  test('deny stops what runs', async () => {
    const { pid } = await autoStatus();
    await box.run(['deny'], { cwd });
    expect(isAlive(pid)).toBe(false);
    expect(await hub.text('hub_scripts_run', { name: 'auto' })).toContain('devtap allow');
  });

  test('it comes back when the data folder is deleted, and after it was killed', async () => {
    const pid = pidOf('shop');
    // In one step, since the instance writes its files anew while they are being removed.
    renameSync(box.data, join(box.root, 'deleted'));
    await expect.poll(() => pidOf('shop')).toBe(pid);
    expect((await box.run(['down'], { cwd })).stdout).toContain(`pid ${pid}`);
    expect(isAlive(pid)).toBe(false);

    await hub.json('hub_scripts_list');
    const second = pidOf('shop');
    process.kill(second, 'SIGKILL');
    await expect.poll(() => isAlive(second)).toBe(false);
    expect(await hub.json('hub_scripts_list')).toHaveLength(2);
  });

  test("a drain sees a log's recent error with no live call, and the next instance does not repeat it", async () => {
    const blog = box.project('blog', {
      'storage/logs/laravel.log': `[2020-01-01 10:00:00] local.ERROR: ancient\n[${new Date().toISOString()}] local.ERROR: No route\n`,
    });
    const drain = () => hub.text('hub_get_build_errors', { instance_id: blog });
    const first = await drain();
    expect(first).toContain('No route');
    expect(first).not.toContain('ancient');
    await box.run(['down'], { cwd: blog });
    expect(await drain()).not.toContain('local.ERROR');
  });

  test('a renamed folder ends its instance, and the hub follows it', async () => {
    const pid = pidOf('shop');
    renameSync(cwd, `${cwd}-2`);
    expect(await hub.text('hub_get_build_errors')).toContain(`moved from ${cwd} to ${cwd}-2`);
    expect(await hub.text('hub_scripts_list')).toContain('shop-2');
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('a start that fails says why', async () => {
    const broken = box.project('broken');
    const { port } = box.registrations().find(({ name }) => name === 'shop-2');
    const { stderr } = await box.run(['up', '--port', `${port}`], { cwd: broken });
    expect(stderr).toMatch(/did not start: Port \d+ is in use/);
  });
});
