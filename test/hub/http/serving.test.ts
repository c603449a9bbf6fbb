import { createServer } from 'node:net';
import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { allowedHosts, isExposed, originOf } from '../../../src/hub/http/addresses.ts';
import { formatMetrics } from '../../../src/hub/http/prometheus.ts';
import { sandbox } from '../../support/fixtures.ts';
import {
  bearer,
  hasIPv6,
  httpClient,
  httpHub,
  issueToken,
  listenIn,
  listeningUrl,
  send,
} from '../../support/http.ts';

/** Takes connections only to count them. */
async function counter(box, address = undefined) {
  const counted = { connections: 0, port: 0 };
  const server = createServer((socket) => {
    counted.connections++;
    socket.destroy();
  });
  counted.port = await listenIn(box, server, address);
  return counted;
}

test('--transport both serves stdio and HTTP, and ends with its stdio client', async () => {
  const box = sandbox();
  const args = ['--transport', 'both', '--port', '0', '--path', 'agents/', '--allow-host', 'Hub.Test'];
  const [stdio, token] = await Promise.all([box.hub({ args: ['hub', 'serve', ...args] }), issueToken(box)]);
  const url = await listeningUrl(stdio);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/agents$/);
  const { text } = await httpClient(box, 'legacy', url, token);
  expect(await text('instances_list')).toBe(await stdio.text('instances_list'));

  const health = (host) => send(new URL('/health', url), { method: 'GET', headers: { host } });
  expect([(await health('hub.test:443')).status, (await health('other.test')).status]).toEqual([200, 403]);
  await stdio.close();
  await expect(health('hub.test')).rejects.toThrow();
});

test('a taken port ends an HTTP hub, but not one that also serves stdio', async () => {
  const box = sandbox();
  const { port } = await counter(box);
  const argsFor = (transport) => ['hub', 'serve', '--transport', transport, '--port', String(port)];
  const [alone, both] = await Promise.all([box.run(argsFor('http')), box.hub({ args: argsFor('both') })]);
  expect(alone).toMatchObject({
    code: 1,
    stderr: `devtap: Port ${port} is in use. Choose another with --port.\n`,
  });
  await expect.poll(() => both.stderr).toContain('serves only stdio');
  expect(await both.json('instances_list')).toEqual([]);
});

test.each([
  [['--port', '9000'], '--port needs --transport http'],
  [['--transport', 'http', '--path', '/health'], 'another route'],
  [['--transport', 'http', '--path', '/a?b'], 'plain URL path'],
])('hub serve %j is a usage error', async (args, cause) => {
  const result = await sandbox().run(['hub', 'serve', ...args]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test('neither a configured proxy nor a decoy on the same ports in IPv6 gets any traffic', async () => {
  const box = sandbox();
  const proxy = await counter(box);
  const proxyUrl = `http://127.0.0.1:${proxy.port}`;
  const env = { HTTP_PROXY: proxyUrl, http_proxy: proxyUrl, NODE_USE_ENV_PROXY: '1' };
  const [instance, token] = await Promise.all([box.instance(box.project('shop'), [], env), issueToken(box)]);
  const decoyAt = (port) => (hasIPv6 ? counter(box, { host: '::1', port }) : []);
  const instanceDecoy = await decoyAt(instance.registration.port);
  const hub = await httpHub(box, [], { env });
  const hubDecoy = await decoyAt(Number(new URL(hub.url).port));

  const call = async (tool, body) =>
    (await send(new URL(`/tools/${tool}`, hub.url), { headers: bearer(token), body })).json.content[0].text;
  const { endpoint } = JSON.parse(await call('hub_start_debug_session', { appid: 'a' }));
  await send(endpoint, { body: { appid: 'a', message: 'arrived' } });
  expect(await call('hub_logs_search', { tag: 'a' })).toContain('arrived');
  expect([proxy, instanceDecoy, hubDecoy].flat().filter(({ connections }) => connections > 0)).toEqual([]);
});

test.each([
  ['127.0.0.1', 'http://127.0.0.1:1', false],
  ['::1', 'http://[::1]:1', false],
  ['0.0.0.0', 'http://127.0.0.1:1', true],
  ['::', 'http://[::1]:1', true],
  ['192.0.2.7', 'http://192.0.2.7:1', true],
])('a hub bound to %s is at %s', (address, origin, exposed) => {
  expect([originOf({ address, port: 1 }), isExposed({ address })]).toEqual([origin, exposed]);
});

test("only a hub on every interface answers to the machine's name", () => {
  expect(allowedHosts({ address: '0.0.0.0' }, [])).toContain(hostname().toLowerCase());
  expect(allowedHosts({ address: '2001:db8::1' }, ['Hub.Test:80'])).toEqual(['[2001:db8::1]', 'hub.test']);
});

test('a name cannot break out of its metric label', () => {
  const text = formatMetrics([{ name: 'up', help: 'Up.', samples: [[{ provider: 'a"} 0\n\\' }, 1]] }]);
  expect(text).toBe('# HELP up Up.\n# TYPE up gauge\nup{provider="a\\"} 0\\n\\\\"} 1\n');
});
