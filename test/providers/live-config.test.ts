import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { isAlive } from '../support/processes.ts';
import { until } from '../support/until.ts';
import { SCRIPTED, scripted, serverReport, toolNames, untilState } from './support.ts';

const box = sharedSandbox();
const configure = (mcpServers) => box.config({ mcpServers });
const untilFault = (text: string) => until(text, async () => (await hub.text('servers_list')).includes(text));
let hub;

beforeAll(async () => {
  box.config('{ "mcpServers": oops }');
  hub = await box.hub({ env: { PATH: '/usr/bin:/bin', PRIVATE: 'not for servers' } });
});

test('a bad config at start leaves the project tools working', async () => {
  expect(await hub.json('instances_list')).toEqual([]);
  expect(await hub.text('servers_list')).toMatch(/config\.jsonc:1:17: this is not JSON/);
  const names = await toolNames(hub);
  expect(names).not.toContain('servers_add');
  const { tools } = await hub.client.listTools();
  expect(
    JSON.stringify(tools.filter(({ name }) => ['servers_list', 'proxy'].includes(name))).length,
  ).toBeLessThan(2_500);
});

test('an edit restarts only what changed, and a bad one changes nothing', async () => {
  configure({ kept: scripted(), changed: scripted(), removed: scripted() });
  const pids = [];
  for (const name of ['kept', 'changed', 'removed']) pids.push((await untilState(hub, name)).pid);

  box.config('{ "mcpServers": { ');
  await untilFault('closing }');
  box.config('');
  await untilFault('is empty');
  configure({ kept: scripted({}, { args: 'wrong' }), changed: scripted(), removed: scripted() });
  await untilFault('give a list');
  expect((await hub.json('servers_list')).map(({ pid }) => pid)).toEqual(pids);

  configure({ kept: scripted({}, { prefix: 'new' }), changed: scripted({}, { env: { MODE: 'b' } }) });
  await expect.poll(() => pids.filter(isAlive)).toEqual([pids[0]]);
  expect((await hub.json('new_do')).pid).toBe(pids[0]);
  expect((await hub.json('changed_do')).env.MODE).toBe('b');
});

test('env rotates over warm processes, in a minimal environment with node on the PATH', async () => {
  const tools = [{ upstream: 'web_search', alias: 'search' }];
  const brave = scripted(
    { tools: ['web_search', 'hidden'] },
    { name: 'brave', env: { KEY: ['k1', 'k2'] }, tools },
  );
  box.config({ categories: { web: { providers: [brave] } } });
  await untilState(hub, 'brave');
  const answers = [];
  for (let call = 0; call < 4; call++) answers.push(await hub.json('web_brave_search'));
  expect(answers.map(({ env }) => env.KEY)).toEqual(['k1', 'k2', 'k1', 'k2']);
  expect(new Set(answers.map(({ pid }) => pid)).size).toBe(2);
  expect(answers[0].env.PRIVATE).toBeUndefined();
  expect(answers[0].env.PATH.split(delimiter)).toContain(dirname(process.execPath));
  expect(await hub.text('proxy', { action: 'call', path: 'web_brave_hidden' })).toContain('There is no tool');
});

test('"expose": "proxy" keeps tools out of the list, and proxy reaches everything', async () => {
  const weather = { name: 'forecast', description: 'Tells the weather.', inputSchema: { type: 'object' } };
  configure({
    quiet: scripted({ tools: ['do', weather], resources: ['memo://weather'] }, { expose: 'proxy' }),
  });
  const { pid } = await untilState(hub, 'quiet');
  const proxy = (args) => hub.json('proxy', args);
  expect(await toolNames(hub)).not.toContain('quiet_forecast');
  expect((await proxy({ action: 'search', query: 'Weather' })).map(({ path }) => path)).toEqual([
    'memo://weather',
    'quiet_forecast',
  ]);
  expect(await proxy({ action: 'info', path: 'quiet_forecast' })).toEqual({
    ...weather,
    name: 'quiet_forecast',
    server: 'quiet',
  });
  expect((await proxy({ action: 'call', path: 'quiet_forecast', args: '{}' })).name).toBe('forecast');
  expect(
    (await hub.call('proxy', { action: 'call', type: 'resource', path: 'memo://weather' })).content,
  ).toEqual([{ type: 'resource', resource: { uri: 'memo://weather', text: String(pid) } }]);
  expect(await proxy({ action: 'call', path: 'instances_list' })).toEqual([]);
  expect(await hub.text('proxy', { action: 'info', path: 'quiet_forcast' })).toContain(
    'Did you mean "quiet_forecast"',
  );

  const read = async (uri: string) => JSON.parse((await hub.client.readResource({ uri })).contents[0].text);
  expect(await read('devtap://servers')).toMatchObject([{ name: 'quiet', state: 'active', tools: 2 }]);
  expect(await read('devtap://servers/quiet')).toMatchObject({ server: { name: 'scripted' } });
});

test('a git repository is cloned and installed once', async () => {
  const [origin, installs] = [join(box.root, 'origin'), join(box.root, 'installs')];
  box.write(origin, { 'server.mjs': readFileSync(SCRIPTED) });
  for (const args of [
    ['init'],
    ['add', '.'],
    ['-c', 'user.name=t', '-c', 'user.email=t@example.com', 'commit', '-m', 'x'],
  ]) {
    execFileSync('git', args, { cwd: origin, env: box.env, stdio: 'ignore' });
  }
  const entry = { command: 'node', args: ['server.mjs'], url: origin, install: `echo once >> '${installs}'` };
  configure({ first: entry, second: entry });
  for (const name of ['first', 'second']) await untilState(hub, name);
  expect((await hub.json('first_do')).cwd).toContain(box.data);
  expect(readFileSync(installs, 'utf8')).toBe('once\n');
});

test('SIGHUP gives a server that is down a new try, without the backoff that it had run up', async () => {
  configure({ down: { command: 'no-such-program' } });
  const { retry_at } = await until('a long wait', async () => {
    const report = await serverReport(hub, 'down').catch(() => ({}));
    return report.restarts === 2 && report.retry_at && report;
  });
  process.kill(hub.pid, 'SIGHUP');
  const next = await until('a new try', async () => {
    const report = await serverReport(hub, 'down');
    return report.restarts > 2 && report.retry_at;
  });
  expect(Date.parse(next)).toBeLessThan(Date.parse(retry_at) + 8_000);
});
