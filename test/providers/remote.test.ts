import { json } from 'node:stream/consumers';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpHandler } from '@modelcontextprotocol/server';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { serveIn } from '../support/http.ts';
import { until } from '../support/until.ts';
import { createServer } from './servers/modern.js';
import { handlerSetter, serverReport, untilState } from './support.ts';

const box = sharedSandbox();
const requests = [];
const updates = [];
let proxied = 0;
let isBroken = false;
let hub;

const sentTo = (path: string) => requests.filter(({ url }) => url.startsWith(path));

/** An older server that knows one session at a time. */
const forgetful = { session: 1, runs: 0 };

async function serveForgetfully(request, response) {
  if (request.method !== 'POST') return response.writeHead(405).end();
  const { id, method } = await json(request);
  const session = String(forgetful.session);
  if (method !== 'initialize' && request.headers['mcp-session-id'] !== session)
    return response.writeHead(404).end();
  if (id === undefined) return response.writeHead(202).end();
  const result = {
    initialize: () => ({ protocolVersion: '2025-11-25', capabilities: { tools: {} } }),
    'tools/list': () => ({ tools: [{ name: 'count', inputSchema: { type: 'object' } }] }),
    'tools/call': () => ({ content: [{ type: 'text', text: `run ${++forgetful.runs}` }] }),
  }[method]?.();
  response.writeHead(200, { 'content-type': 'application/json', 'mcp-session-id': session });
  response.end(JSON.stringify({ jsonrpc: '2.0', id, result: result ?? {} }));
}

function endlessly(response): void {
  response.write(' '.repeat(50_000), (error) => error || setTimeout(endlessly, 1, response));
}

beforeAll(async () => {
  const handler = createMcpHandler(() => createServer(handler.notify), { legacy: 'reject' });
  const serve = toNodeHandler(handler);
  const origin = await serveIn(box, (request, response) => {
    requests.push({ url: request.url, headers: request.headers, response });
    if (request.url.startsWith('/locked')) response.writeHead(401).end();
    else if (request.url === '/forgetful') serveForgetfully(request, response);
    else if (request.url === '/page') response.writeHead(404).end('<h1>Not here</h1>');
    else if (request.url === '/endless')
      endlessly(response.writeHead(200, { 'content-type': 'application/json' }));
    else if (isBroken) response.writeHead(503).end('maintenance');
    else serve(request, response);
  });
  const proxy = await serveIn(box, (_, response) => response.end(String(++proxied)));
  box.config({
    mcpServers: {
      api: {
        url: `${origin}/mcp`,
        query: { tenant: 'a&b' },
        headers: { Authorization: `Bearer \${TOKEN}` },
        env: { KEY: ['first-key', 'second-key'] },
      },
      locked: { transport: 'streamable-http', url: `${origin}/locked` },
      lockedSse: { type: 'sse', url: `${origin}/locked-sse` },
      endless: { url: `${origin}/endless`, maxMessageBytes: 100_000 },
      forgetful: { url: `${origin}/forgetful` },
      page: { url: `${origin}/page` },
    },
  });
  const on = await handlerSetter('legacy');
  hub = await box.hub({
    sdk: 'legacy',
    env: { TOKEN: 'made-up-token', HTTP_PROXY: proxy, http_proxy: proxy, NODE_USE_ENV_PROXY: '1' },
    capabilities: { elicitation: {} },
    prepare(client) {
      on(client, 'elicitation/create', () => ({ action: 'accept', content: { name: 'Ada' } }));
      on(client, 'notifications/resources/updated', ({ params }) => void updates.push(params.uri));
    },
  });
  await untilState(hub, 'api');
});

test('headers, query and rotating env reach a 2026 server, past any HTTP proxy', async () => {
  for (const region of ['eu', 'süd', 'us']) expect(await hub.text('api_echo', { region })).toBe(region);
  const calls = requests.filter(({ headers }) => headers['mcp-name'] === 'echo');
  expect(calls.map(({ headers }) => headers['x-mcp-key'])).toEqual(['first-key', 'second-key', 'first-key']);
  expect(calls[0]).toMatchObject({
    url: '/mcp?tenant=a%26b',
    headers: { authorization: 'Bearer made-up-token' },
  });
  expect(proxied).toBe(0);
  expect(await hub.text('servers_list', { name: 'api' })).not.toMatch(/made-up|first-key/);
});

test('a call that returns with input keeps its turn', async () => {
  expect(await hub.text('api_greet')).toBe('hello Ada, again');
  const keys = requests
    .filter(({ headers }) => headers['mcp-name'] === 'greet')
    .map(({ headers }) => headers['x-mcp-key']);
  expect(keys).toEqual([keys[0], keys[0]]);
});

test('a server error fails the call once, and says what the server said', async () => {
  isBroken = true;
  expect(await hub.text('api_echo', { region: 'eu' })).toMatch(
    /api failed: it answered HTTP 503 maintenance/,
  );
  isBroken = false;
  expect(await hub.text('api_echo', { region: 'eu' })).toBe('eu');
});

test('a call to a server that has forgotten its session runs once, in a new session', async () => {
  expect(await hub.text('forgetful_count')).toBe('run 1');
  forgetful.session++;
  expect(await hub.text('forgetful_count')).toBe('run 2');
});

test('a subscription outlives a broken stream', async () => {
  await hub.client.subscribeResource({ uri: 'note://today' });
  for (const { response } of sentTo('/mcp')) if (!response.writableEnded) response.destroy();
  await until('a new connection', async () => (await serverReport(hub, 'api')).restarts > 0);
  await until('an update', async () => (await hub.call('api_change')) && updates.length > 0, 30_000, 100);
  expect(updates[0]).toBe('note://today');
});

test('an endless answer is cut off', async () => {
  await expect
    .poll(async () => (await serverReport(hub, 'endless')).reason)
    .toContain('over the limit of 98 KB');
});

test('401 stops retries, while other failures go on', async () => {
  await until('retries', async () => (await serverReport(hub, 'page')).restarts > 0);
  expect((await serverReport(hub, 'page')).reason).toContain('HTTP 404');
  for (const name of ['locked', 'lockedSse']) {
    expect(await serverReport(hub, name)).toMatchObject({
      state: 'unauthorized',
      reason: expect.stringContaining('401'),
    });
  }
  // Each handshake once, and the event stream once.
  expect(sentTo('/locked')).toHaveLength(3);
});
