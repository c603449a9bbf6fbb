import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { serveIn } from '../support/http.ts';
import { isAlive } from '../support/processes.ts';
import { scripted, toolNames } from './support.ts';

const REGISTRY = {
  servers: [
    {
      server: {
        name: 'io.github.acme/weather-mcp',
        packages: [
          {
            registryType: 'npm',
            identifier: '@acme/weather',
            version: '1.2.0',
            transport: { type: 'stdio' },
            runtimeArguments: [
              { type: 'positional', value: '-y' },
              { type: 'named', name: '--package', value: 'helper' },
            ],
            packageArguments: [
              { type: 'named', name: '--units', default: 'metric' },
              { type: 'named', name: '--verbose', format: 'boolean', default: 'false' },
              { type: 'positional', value: 'days={days}', variables: { days: { default: '3' } } },
            ],
            environmentVariables: [{ name: 'API_KEY', isRequired: true }, { name: 'OPTIONAL' }],
          },
        ],
      },
    },
    {
      server: {
        name: 'com.rain/mcp',
        remotes: [
          {
            type: 'sse',
            url: 'https://example.com/sse',
            headers: [{ name: 'Authorization', value: 'Bearer {token}' }],
          },
        ],
      },
    },
    { server: { name: 'com.nothing/to-run' } },
  ],
};

const box = sharedSandbox();
const searches: string[] = [];
let config: string;
let hub;

beforeAll(async () => {
  const origin = await serveIn(box, ({ url }, response) => {
    searches.push(url);
    if (url.startsWith('/v0.1/servers')) response.end(JSON.stringify(REGISTRY));
    else if (url.includes('broken')) response.writeHead(500).end();
    else
      response.end(JSON.stringify({ objects: [{ package: { name: 'mcp-server-snow', version: '2.0.0' } }] }));
  });
  config = box.config(`// mine\n{ "hub": ${JSON.stringify({ registryUrl: origin, npmUrl: origin })} }\n`);
  hub = await box.hub({ args: ['--hub', '--manage', '--env-pass'], env: { PASSED: 'yes' } });
});

test('a server is added, changed, disabled, restarted and removed, and the comments stay', async () => {
  expect(await hub.json('servers_add', { name: 'a', entry: scripted() })).toMatchObject([
    { state: 'active', tools: 1 },
  ]);
  expect((await hub.json('a_do')).env.PASSED).toBe('yes');
  const [{ pid }] = await hub.json('servers_update', { name: 'a', entry: { prefix: 'b' } });
  expect(await toolNames(hub)).toContain('b_do');
  expect((await hub.json('servers_reload', { name: 'a' }))[0].pid).not.toBe(pid);
  expect(isAlive(pid)).toBe(false);
  expect(await hub.json('servers_update', { name: 'a', enabled: false })).toMatchObject([
    { state: 'disabled' },
  ]);
  expect(await toolNames(hub)).not.toContain('b_do');
  expect(await hub.json('servers_update', { name: 'a', enabled: true })).toMatchObject([{ state: 'active' }]);
  await hub.json('servers_remove', { name: 'a' });
  expect(await hub.json('servers_list')).toEqual([]);
  expect(readFileSync(config, 'utf8')).toMatch(/^\/\/ mine\n/);
});

test('a bad entry is refused, and the file stays as it was', async () => {
  const before = readFileSync(config, 'utf8');
  expect(await hub.text('servers_add', { name: 'a', entry: { comand: 'x' } })).toContain(
    'Did you mean "command"',
  );
  expect(await hub.text('servers_add', { name: 'a', entry: {} })).toContain('needs a "command" or a "url"');
  expect(await hub.text('servers_remove', { name: 'a' })).toContain('no server "a"');
  expect(readFileSync(config, 'utf8')).toBe(before);
});

test('a shared server stays until its last kit goes', async () => {
  const shared = scripted();
  box.write(dirname(config), {
    'kit.d/web.json': { servers: { shared, web: scripted() } },
    'kit.d/data.json': { mcpServers: { shared } },
  });
  for (const name of ['web', 'data']) await hub.json('kits', { action: 'load', name });
  const { pid } = await hub.json('shared_do');
  await hub.json('kits', { action: 'unload', name: 'web' });
  expect(await hub.json('servers_list')).toMatchObject([{ name: 'shared', pid, kits: ['data'] }]);
  expect(await hub.json('kits')).toMatchObject([
    { name: 'data', loaded: true },
    { name: 'web', loaded: false },
  ]);
  await hub.json('kits', { action: 'unload', name: 'data' });
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('search results carry entries that servers_add takes', async () => {
  const found = await hub.json('servers_search', { query: 'the weather & sun' });
  expect(found).toMatchObject([
    {
      name: 'weather',
      needs: ['API_KEY'],
      entry: {
        command: 'npx',
        args: ['-y', '--package', 'helper', '@acme/weather@1.2.0', '--units', 'metric', 'days=3'],
      },
    },
    {
      name: 'rain',
      needs: ['RAIN_TOKEN'],
      entry: { transport: 'sse', headers: { Authorization: `Bearer \${RAIN_TOKEN}` } },
    },
    { name: 'snow', source: 'npm', entry: { args: ['-y', 'mcp-server-snow@2.0.0'] } },
  ]);
  expect(searches.toSorted()).toEqual([
    '/-/v1/search?text=the+weather+%26+sun+mcp&size=5',
    ...['sun', 'weather'].map((word) => `/v0.1/servers?search=${word}&version=latest&limit=100`),
  ]);
  for (const { name, entry } of found) {
    expect(await hub.json('servers_add', { name, entry: { ...entry, enabled: false } })).toMatchObject([
      { state: 'disabled' },
    ]);
  }
  expect(await hub.text('servers_search', { query: 'broken' })).toMatch(/"weather"[\s\S]*HTTP 500/);
});

test('the best match comes first, and npm gets no more than it takes', async () => {
  const query = `rain ${'forecast '.repeat(3)}${'x'.repeat(70)}`;
  expect(await hub.text('servers_search', { query })).toMatch(
    /^\[\{"name":"rain"[\s\S]*matches only servers' names/,
  );
  expect(searches).toContain('/-/v1/search?text=rain+forecast+mcp&size=5');
});

test('configure_server is offered, also through proxy', async () => {
  const args = { source: 'a weather service' };
  const { messages } = await hub.client.getPrompt({ name: 'configure_server', arguments: args });
  expect(messages[0].content.text).toContain(args.source);
  expect(await hub.text('proxy', { action: 'call', type: 'prompt', path: 'configure_server', args })).toBe(
    messages[0].content.text,
  );
});
