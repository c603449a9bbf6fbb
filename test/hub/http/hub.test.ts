import { beforeAll, describe, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';
import {
  bearer,
  httpClient,
  httpHub,
  INITIALIZE,
  issueToken,
  MCP_HEADERS,
  send,
} from '../../support/http.ts';

const box = sharedSandbox();
let hub;
let instance;
let token;

const at = (path: string, options = {}) =>
  send(new URL(path, hub.url), { headers: bearer(token), ...options });
const instanceUrl = (path: string) => `http://127.0.0.1:${instance.registration.port}${path}`;

beforeAll(async () => {
  const say = (name: string) =>
    box.run(['--', process.execPath, '-p', `"from " + "${name}"`], { cwd: box.project(name) });
  [hub, instance, token] = await Promise.all([
    httpHub(box),
    box.instance(box.project('shop')),
    issueToken(box),
    say('shop'),
    say('api'),
  ]);
});

describe.each(['modern', 'legacy'])('a %s client', (sdk) => {
  test('calls the hub', async () => {
    const { text } = await httpClient(box, sdk, hub.url, token);
    expect(await text('hub_logs_search', { instance_id: 'api' })).toContain('from api');
  });

  test("calls an instance's own endpoint", async () => {
    const { text } = await httpClient(box, sdk, instanceUrl('/mcp'), token);
    expect(await text('logs_search')).toContain('from shop');
  });
});

test("one client's connected project is not another's", async () => {
  const [first, second, stateless] = await Promise.all(
    ['legacy', 'legacy', 'modern'].map((sdk) => httpClient(box, sdk, hub.url, token)),
  );
  await first.call('instances_connect', { instance_id: 'api' });
  expect(await stateless.text('instances_connect', { instance_id: 'api' })).toContain('Pass instance_id');

  expect(await first.text('hub_logs_search')).toContain('from api');
  // With nothing connected, the one running project is the default.
  expect(await second.text('hub_logs_search')).toContain('from shop');
  expect(await stateless.text('hub_logs_search')).toContain('from shop');
});

test('POST /tools/<name> answers with the result, and a status to match', async () => {
  const found = await at('/tools/hub_logs_search', { body: { instance_id: 'api' } });
  expect(found).toMatchObject({
    status: 200,
    json: { content: [{ text: expect.stringContaining('from api') }] },
  });
  expect((await at('/tools/instances_list')).status).toBe(200);
  expect(await at('/tools/instances_list', { body: { limit: 'x' } })).toMatchObject({
    status: 422,
    json: { isError: true },
  });
  expect(await at('/tools/instance_list')).toMatchObject({
    status: 404,
    json: { error: expect.stringContaining('instances_list') },
  });
  expect((await at('/tools/%E0%A4%A')).status).toBe(404);
  expect((await at('/tools/instances_list', { body: '{' })).status).toBe(400);
  expect((await at('/tools/instances_list', { body: [] })).status).toBe(400);
  expect((await at('/tools/instances_list', { method: 'GET' })).status).toBe(405);
});

test.each(['/mcp', '/tools/instances_list'])('%s takes 10 MB and no more', async (path) => {
  const headers = { ...MCP_HEADERS, ...bearer(token) };
  const json = JSON.stringify(path === '/mcp' ? INITIALIZE : {});
  expect((await at(path, { headers, body: json.padEnd(10 * 1024 * 1024) })).status).toBe(200);
  expect((await at(path, { headers, body: json.padEnd(10 * 1024 * 1024 + 1) })).status).toBe(413);
});

test('/health needs no token, and names nothing', async () => {
  const { status, json, text } = await at('/health', { method: 'GET', headers: {} });
  expect({ status, json }).toMatchObject({ status: 200, json: { status: 'ok', projects: { idle: 1 } } });
  expect(text).not.toMatch(/shop|api/);
});

test('/metrics counts calls and requests', async () => {
  await at('/tools/instances_disconnect');
  const { headers, text } = await at('/metrics', { method: 'GET' });
  expect(headers['content-type']).toContain('version=0.0.4');
  expect(text).toContain('# TYPE devtap_tool_calls_total counter\n');
  expect(text).toContain('\ndevtap_tool_calls_total{tool="instances_disconnect"} 1\n');
  expect(text).toMatch(/^devtap_http_requests_total\{route="tools",status="200"\} [1-9]/m);
  for (const line of text.trimEnd().split('\n')) {
    expect(line).toMatch(/^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? [\d.e-]+)$/);
  }
});

describe.each([
  ['the hub', 'POST', () => hub.url],
  ['a tool', 'POST', () => new URL('/tools/instances_list', hub.url)],
  ['the older event stream', 'GET', () => new URL('/sse', hub.url)],
  ["that stream's messages", 'POST', () => new URL('/messages', hub.url)],
  ['metrics', 'GET', () => new URL('/metrics', hub.url)],
  ['an instance', 'POST', () => instanceUrl('/mcp')],
  [
    "an upgrade on an instance's port",
    'GET',
    () => instanceUrl('/mcp'),
    { connection: 'Upgrade', upgrade: 'websocket' },
  ],
])('%s', (_, method, url, extra = {}) => {
  test.each([
    ['no token', 401, () => ({})],
    ['a wrong token', 401, () => bearer(`${token}x`)],
    ['a foreign Origin', 403, () => ({ ...bearer(token), origin: 'https://other.example' })],
    ['the Origin of another local port', 403, () => ({ ...bearer(token), origin: 'http://127.0.0.1:1' })],
    ['Origin: null', 403, () => ({ ...bearer(token), origin: 'null' })],
    ['a foreign Host', 403, () => ({ ...bearer(token), host: 'rebound.example' })],
    [
      'a Host that only starts like loopback',
      403,
      () => ({ ...bearer(token), host: '127.0.0.1.rebound.example' }),
    ],
  ])('refuses %s', async (_, status, headers) => {
    const answer = await send(url(), { method, headers: { ...MCP_HEADERS, ...extra, ...headers() } });
    expect(answer.status).toBe(status);
    expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
  });
});

test('a revoked token stops working at once, and its open stream is cut', async () => {
  const doomed = await issueToken(box, '--name', 'laptop');
  const headers = { ...MCP_HEADERS, ...bearer(doomed) };
  const opened = await at('/mcp', { headers, body: INITIALIZE });
  const stream = await fetch(hub.url, {
    headers: { ...headers, 'mcp-session-id': opened.headers['mcp-session-id'] },
  });
  expect(stream.status).toBe(200);
  const cut = expect(stream.text()).rejects.toThrow();

  await box.run(['hub', 'token', 'revoke', 'laptop']);
  expect(await at('/mcp', { headers, body: INITIALIZE })).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': expect.stringMatching(/^Bearer/) },
  });
  await cut;
  expect((await at('/tools/instances_list')).status).toBe(200);
});

test('SIGTERM ends the hub while clients are connected', async () => {
  await httpClient(box, 'legacy', hub.url, token);
  hub.child.kill('SIGTERM');
  expect(await hub.exited).toMatchObject({ code: 0, stdout: '' });
});
