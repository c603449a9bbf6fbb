import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sharedSandbox, useStoreOf } from '../../support/fixtures.ts';
import { freePort, isAlive, isBound, onPosix } from '../../support/processes.ts';
import { storeRun } from '../../support/runs.ts';
import { SERVER } from './programs.ts';

describe.runIf(onPosix)('through the hub', async () => {
  const box = sharedSandbox();
  const [port, takenPort] = [await freePort(), await freePort()];
  const processes = {
    web: { command: 'node', args: ['server.cjs'], env: { PORT: port } },
    clash: { command: 'node', args: ['server.cjs'], env: { PORT: takenPort } },
    db: {
      command: 'sleep 0.2; touch db-up; echo accepting; exec cat',
      readyPattern: '^accepting',
      group: 'app',
    },
    api: {
      command: 'ls db-up && echo serving && exec cat',
      readyPattern: 'serving',
      dependsOn: ['db'],
      group: 'app',
    },
    migrate: { command: 'echo "schema.sql:3:1: error: no such table" >&2; exit 2' },
    seed: { command: 'touch seeded', dependsOn: ['migrate'] },
    crashes: { command: 'echo x >>attempts; exit 1', restart: 'on-failure' },
    silent: { command: 'cat', readyPattern: 'never' },
    watched: { command: 'cat src/*; exec cat', readyPattern: 'version', watch: ['src/**'] },
  };
  const cwd = box.project('shop', {
    'server.cjs': SERVER,
    'src/a.txt': 'version 1\n',
    'package.json': { workspaces: ['packages/*'], scripts: { show: 'printf "[%s]"' } },
    'packages/ui/package.json': { name: '@shop/ui', scripts: { build: 'pwd' } },
    Procfile: '# comment\r\nworker: echo working\r\n',
    'devtap.jsonc': { processes },
  });
  const instance = await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const run = (name, more = {}) => hub.text('hub_scripts_run', { name, ...more });
  const statusOf = async (name) => (await hub.json('hub_scripts_status', { name }))[0];

  const beforeAnyRun = await hub.text('hub_get_build_errors');
  // First, as it takes longest to come about.
  await run('crashes');

  test('a drain that finds no run names what can be started', () => {
    expect(beforeAnyRun).toContain('hub_scripts_run can start: web, clash, db');
  });

  test('lists what is declared, and starts nothing else', async () => {
    const names = (await hub.json('hub_scripts_list')).map(({ name }) => name);
    expect(names).toEqual([...Object.keys(processes), 'worker', 'show', '@shop/ui:build']);
    const refusal = await hub.call('hub_scripts_run', { name: 'touch x' });
    expect(refusal.isError).toBe(true);
    expect(refusal.content[0].text).toMatch(/Nothing is called "touch x".*Known names: .*worker/);
    expect(await run('ui:build')).toContain(join(cwd, 'packages', 'ui'));
  });

  test("a script and the user's own run of its command supersede each other", async () => {
    useStoreOf(box);
    const typed = () =>
      storeRun(cwd, 'echo working', 'error: idle\n', 1, { explicitTag: false, command: ['echo', 'working'] });
    const status = () => hub.text('hub_get_build_status');
    typed();
    await expect.poll(status).toContain('echo working: failed');
    expect(await hub.text('hub_scripts_restart', { name: 'echo working' })).toMatch(/^worker: ok/);
    expect(await status()).not.toContain('echo working');
    typed();
    await expect.poll(status).toContain('echo working: failed');
    expect(await status()).not.toContain('worker:');
  });

  test('recheck reruns a failed script with its args', async () => {
    box.write(cwd, { 'Procfile.dev': 'exists: test -e\n' });
    expect(await run('exists', { args: ['made later'] })).toContain('exists: failed');
    box.write(cwd, { 'made later': '' });
    await hub.call('hub_recheck', { tag: 'exists' });
    expect(await statusOf('exists')).toMatchObject({ state: 'ok' });
  });

  test.for(['show', 'worker'])('args of %s stay arguments', async (name) => {
    expect(await run(name, { args: ['$(touch hit); `touch hit` && touch hit'] })).toContain('$(touch hit);');
    expect(existsSync(join(cwd, 'hit'))).toBe(false);
  });

  test('a server is ready once, keeps its stdin, and stops as stopped', async () => {
    const answers = await Promise.all([run('web'), run('web')]);
    for (const answer of answers) expect(answer).toContain(`ready on http://localhost:${port}`);
    expect(answers.join()).toContain('already running');
    const status = await statusOf('web');
    expect(status).toMatchObject({ state: 'running', urls: [{ url: expect.stringContaining(`:${port}`) }] });
    expect(status.memory_bytes).toBeGreaterThan(1e6);
    expect(instance.stdout).toMatch(/web +\| listening on/);

    expect(await hub.text('hub_scripts_stop', { name: 'web' })).toContain('web: stopped');
    expect([isAlive(status.pid), await isBound(port)]).toEqual([false, false]);
    expect(await hub.text('hub_get_build_status')).toMatch(/web.*stopped/);
  });

  test('a port in use is named as the cause', async () => {
    const holder = createServer().listen(takenPort, '127.0.0.1');
    onTestFinished(() => void holder.close());
    expect(await run('clash')).toContain(`Port ${takenPort} is already in use by pid ${process.pid}`);
  });

  test('a group starts in the order of its dependencies, and restarts together', async () => {
    expect(await run('app')).toMatch(/db: ready.*\napi: ready/);
    const before = await hub.json('hub_scripts_status', { name: 'app' });
    expect(await hub.text('hub_scripts_restart', { name: 'app' })).toMatch(/db: ready.*\napi: ready/);
    expect(before.map(({ pid }) => isAlive(pid))).toEqual([false, false]);
  });

  test('a failed dependency keeps a process from starting, and shows why', async () => {
    expect(await run('seed')).toContain('schema.sql:3:1: error: no such table');
    expect(existsSync(join(cwd, 'seeded'))).toBe(false);
  });

  test('a wait that runs out says what it waited for', async () => {
    expect(await run('silent', { timeout_ms: 200 })).toMatch(/no line has matched \/never\/.*logs_stream/);
  });

  test('a change to a watched file restarts its process', async () => {
    await run('watched');
    const editAndRead = () => {
      box.write(cwd, { 'src/a.txt': 'version 2\n' });
      return hub.text('hub_logs_stream', { tag: 'watched', until: 'version 2', timeout_ms: 1_000 });
    };
    await expect.poll(editAndRead).toMatch(/^(\d+\W+)?version 2$/m);
    const events = await hub.text('hub_events_list', {
      tag: 'watched',
      types: ['file.*', 'process.restart'],
    });
    expect(events).toMatch(/file\.change.*a\.txt.*process\.restart/s);
  });

  test('the resources and the prompt show the real state', async () => {
    const read = async (uri) => (await hub.client.readResource({ uri })).contents[0].text;
    const { resources } = await hub.client.listResources();
    const uriOf = (scheme) => resources.find(({ uri }) => uri.startsWith(scheme)).uri;
    await run('silent', { timeout_ms: 0 });
    expect(await read(uriOf('processes://'))).toContain('"silent"');
    expect(await read(uriOf('scripts://'))).toContain('"@shop/ui:build"');
    const { prompts } = await hub.client.listPrompts();
    const { name } = prompts.find((prompt) => prompt.name.endsWith('script_configuration'));
    expect((await hub.client.getPrompt({ name, arguments: {} })).messages[0].content.text).toContain(
      'worker',
    );
  });

  test('a crash loop backs off and gives up', async () => {
    await expect.poll(async () => (await statusOf('crashes')).note).toContain('6 times in a row');
    expect(await statusOf('crashes')).toMatchObject({ state: 'failed', exit_code: 1 });
  });

  test('devtap.jsonc reloads, and a bad edit leaves the last good one in force', async () => {
    const auto = { command: 'echo begun; exec cat', autostart: true };
    box.write(cwd, { 'devtap.jsonc': { processes: { auto } } });
    await expect.poll(() => instance.stdout).toMatch(/auto +\| begun/);

    box.write(cwd, { 'devtap.jsonc': '{\n  "processes": { "auto": { "comand": "x" } }\n}' });
    await expect.poll(() => instance.stderr).toMatch(/devtap\.jsonc:2:\d+/);
    expect(await hub.text('hub_scripts_status', { name: 'auto' })).toMatch(/"running".*last good version/s);
  });
});
