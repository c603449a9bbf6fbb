import { json } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { serveIn } from '../support/http.ts';
import { serverReport, toolNames, untilState } from './support.ts';

const NAMES = ['picky', 'expiring', 'busy', 'crowded', 'flaky', 'modern'];
const tool = (name: string) => ({ name, inputSchema: { type: 'object' } });

const box = sharedSandbox();
/** What each server has been sent, its sessions, and the statuses that it is about to answer with. */
const servers = Object.fromEntries(
  NAMES.map((name) => [name, { seen: [], sessions: new Set(), upcoming: [], whenExpired: 404 }]),
);
const modern = { tools: ['first'], listens: [] };
let hub;

/** A call is answered with the status in its arguments, if there is one. */
async function serve(request, response) {
  const name = request.url.slice(1);
  const { seen, sessions, upcoming, whenExpired } = servers[name];
  if (request.method !== 'POST') return response.writeHead(401).end();
  const { id, method, params } = await json(request);
  const answer = (result) =>
    response
      .setHeader('content-type', 'application/json')
      .end(JSON.stringify({ jsonrpc: '2.0', id, result }));
  if (name === 'modern') return serveModern({ id, method }, response, answer);
  seen.push({ method, at: Date.now() });
  const { body = 'the date must be YYYY-MM-DD', ...wanted } = params?.arguments ?? {};
  const [status, headers] = upcoming.shift() ?? [wanted.status, wanted.headers];
  if (status) return response.writeHead(status, headers).end(body);
  if (method === 'initialize') {
    sessions.add(String(seen.length));
    response.setHeader('mcp-session-id', seen.length);
    return answer({ protocolVersion: '2025-11-25', capabilities: { tools: {} } });
  }
  if (!sessions.has(request.headers['mcp-session-id'])) return response.writeHead(whenExpired).end();
  if (id === undefined) return response.writeHead(202).end();
  if (method !== 'tools/list') return answer({ content: [{ type: 'text', text: 'fine' }] });
  answer(params?.cursor === '' ? { tools: [tool('second')] } : { tools: [tool('do')], nextCursor: '' });
}

function serveModern({ id, method }, response, answer) {
  if (method === 'server/discover')
    return answer({ supportedVersions: ['2026-07-28'], capabilities: { tools: { listChanged: true } } });
  if (method === 'tools/list')
    return answer({ tools: modern.tools.map(tool), ttlMs: modern.tools.length === 1 ? 0 : 3_600_000 });
  const event = (message) => `data: ${JSON.stringify({ jsonrpc: '2.0', ...message })}\n\n`;
  const params = { _meta: { 'io.modelcontextprotocol/subscriptionId': id } };
  response
    .writeHead(200, { 'content-type': 'text/event-stream' })
    .write(event({ method: 'notifications/subscriptions/acknowledged', params }));
  modern.listens.push(() => response.end(event({ id, result: { resultType: 'complete' } })));
}

beforeAll(async () => {
  const origin = await serveIn(box, serve);
  servers.crowded.upcoming.push([429, { 'retry-after': '600' }]);
  servers.flaky.upcoming.push([401], [401]);
  const entry = (name: string) => ({
    type: 'http',
    url: `${origin}/${name}`,
    headers: { Authorization: 'Bearer made-up' },
  });
  box.config({ mcpServers: Object.fromEntries(NAMES.map((name) => [name, entry(name)])) });
  hub = await box.hub();
  for (const name of NAMES) if (name !== 'crowded') await untilState(hub, name);
});

test("a refusal of one call gives the server's reason, and costs neither the session nor the other tools", async () => {
  for (const status of [400, 401, 403, 409, 413, 422]) {
    expect(await hub.text('picky_do', { status })).toContain(
      `refused the call: it answered HTTP ${status} the date must be YYYY-MM-DD`,
    );
  }
  expect(await hub.text('picky_do')).toBe('fine');
  expect(servers.picky.seen.filter(({ method }) => method === 'tools/call')).toHaveLength(7);
  expect(servers.picky.sessions.size).toBe(1);
});

test.each([
  ['text/html', '<h1>Join the VPN first</h1>', 'HTTP 200 Join the VPN first'],
  [
    'application/json',
    '{"jsonrpc":"2.0","id":null,"error":{"code":-32600,"message":"no quota"}}',
    'no quota',
  ],
  ['application/json', '{"error":"no quota"}', 'no quota'],
  ['application/json', '{"id":1}', 'its answer is not valid JSON-RPC. '],
])('a 200 that is no answer gives its reason: %s %s', async (type, body, reason) => {
  const args = { status: 200, headers: { 'content-type': type }, body };
  expect(await hub.text('picky_do', args).catch(String)).toContain(reason);
});

test.each([400, 401, 404])('a session whose end is told by %i is replaced', async (status) => {
  Object.assign(servers.expiring, { whenExpired: status }).sessions.clear();
  expect(await hub.text('expiring_do')).toBe('fine');
});

test('a 401 at the start is tried again when credentials were sent', async () => {
  expect(await serverReport(hub, 'flaky')).toMatchObject({ state: 'active', restarts: 1 });
});

test('a call sits out a short Retry-After, and nothing is sent during a long one', async () => {
  const { seen, upcoming } = servers.busy;
  upcoming.push([429, { 'retry-after': '0.3' }]);
  expect(await hub.text('busy_do')).toBe('fine');
  expect(seen.at(-1).at - seen.at(-2).at).toBeGreaterThanOrEqual(295);

  upcoming.push([503, { 'retry-after': new Date(Date.now() + 600_000).toUTCString() }]);
  expect(await hub.text('busy_do')).toMatch(/HTTP 503 .*asks for a pause of/);
  const sent = seen.length;
  expect(await hub.text('busy_do')).toContain('Try again in');
  expect(seen).toHaveLength(sent);
});

test('a Retry-After at the start puts the next try off', async () => {
  const { retry_at } = await untilState(hub, 'crowded', 'retrying');
  expect(Date.parse(retry_at) - servers.crowded.seen[0].at).toBeGreaterThan(599_000);
  expect(servers.crowded.seen).toHaveLength(1);
});

test('an empty cursor leads to the next page', async () => {
  expect(await toolNames(hub)).toContain('picky_second');
});

test('a list is read again once its ttlMs has passed, and after its subscription was ended and opened again', async () => {
  modern.tools.push('second');
  await expect.poll(() => toolNames(hub)).toContain('modern_second');
  modern.tools.push('third');
  expect(await toolNames(hub)).not.toContain('modern_third');
  modern.listens[0]();
  await expect.poll(() => toolNames(hub)).toContain('modern_third');
  expect(modern.listens).toHaveLength(2);
  expect((await serverReport(hub, 'modern')).restarts).toBe(0);
});
