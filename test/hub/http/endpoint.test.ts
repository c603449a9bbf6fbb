import { EventEmitter, once } from 'node:events';
import { createServer, get } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { McpEndpoint } from '../../../src/mcp/http/endpoint.ts';
import { sandbox } from '../../support/fixtures.ts';
import { bearer, httpClient, INITIALIZE, listenIn, MCP_HEADERS, send } from '../../support/http.ts';

const PING = { jsonrpc: '2.0', id: 1, method: 'ping' };

/** Serves a mount whose one tool reports progress and then waits to be cancelled. */
async function serve(limits = undefined) {
  const box = sandbox();
  const events = new EventEmitter();
  const listenTo = (name, listener) => {
    events.on(name, listener);
    return () => events.off(name, listener);
  };
  const mount = {
    async callTool({ _meta }, { context: { mcpReq } }) {
      await mcpReq.notify({
        method: 'notifications/progress',
        params: { progressToken: _meta.progressToken, progress: 1 },
      });
      await once(mcpReq.signal, 'abort');
      events.emit('cancelled');
      return { content: [] };
    },
    subscribe: async (uri, onUpdated) => listenTo(uri, onUpdated),
    onListChanged: (listener) => listenTo('list', listener),
  };
  const endpoint = new McpEndpoint({ instructions: '', mounts: [mount] }, limits);
  const open = new Set();
  const server = createServer((request, response) => {
    open.add(response.on('close', () => open.delete(response)));
    endpoint.handle(request, response);
  });
  const url = `http://127.0.0.1:${await listenIn(box, server)}/mcp`;
  box.defer(() => endpoint.close());

  const headersOf = (id, token = 't') => ({
    ...MCP_HEADERS,
    ...bearer(token),
    ...(id && { 'mcp-session-id': id }),
  });
  const post = (id, body, token = undefined) => send(url, { headers: headersOf(id, token), body });
  return {
    endpoint,
    events,
    url,
    headersOf,
    post,
    openWith: (method) => [...open].filter(({ req }) => req.method === method).length,
    connect: (sdk) => httpClient(box, sdk, url, 't'),
    start: async () => (await post(undefined, INITIALIZE)).headers['mcp-session-id'],
    stream: async (id) =>
      (await once(get(url, { headers: headersOf(id) }), 'response'))[0].on('error', () => {}),
  };
}

describe.each(['modern', 'legacy'])('a %s client', (sdk) => {
  test('hears of changed lists and resources, until it leaves', async () => {
    const { connect, events, openWith } = await serve();
    const { client, transport, notifications } = await connect(sdk);
    if (sdk === 'modern') await client.listen({ toolsListChanged: true, resourceSubscriptions: ['a://b'] });
    else {
      await client.subscribeResource({ uri: 'a://b' });
      await expect.poll(() => openWith('GET')).toBe(1);
    }
    events.emit('a://b');
    events.emit('list', 'tools');
    await expect
      .poll(() => notifications)
      .toMatchObject([
        { method: 'notifications/resources/updated', params: { uri: 'a://b' } },
        { method: 'notifications/tools/list_changed' },
      ]);

    await transport.terminateSession();
    await client.close();
    await expect.poll(() => events.listenerCount('a://b')).toBe(0);
  });

  test('gets progress, and a cancelled call leaves no request open', async () => {
    const { connect, events, openWith } = await serve();
    const { call } = await connect(sdk);
    const stop = new AbortController();
    const cancelled = once(events, 'cancelled');
    await expect(call('wait', {}, { signal: stop.signal, onprogress: () => stop.abort() })).rejects.toThrow();
    await cancelled;
    await expect.poll(() => openWith('POST')).toBe(0);
  });
});

test('a request without a session is served on its own', async () => {
  const { post, endpoint } = await serve();
  expect((await post(undefined, PING)).text).toContain('"result":{}');
  expect(endpoint.sessions.count).toBe(0);
});

test('a body that is no JSON-RPC gets a JSON-RPC error', async () => {
  const { post } = await serve();
  expect(await post(undefined, '{')).toMatchObject({ status: 400, json: { error: { code: -32_700 } } });
  expect(await post(undefined, 'null')).toMatchObject({ status: 400, json: { error: { code: -32_600 } } });
});

test('a session answers only the token that opened it, and only until it is ended', async () => {
  const { start, post, url, headersOf } = await serve();
  const id = await start();
  expect((await post(id, PING, 'other')).status).toBe(404);
  expect((await post(id, PING)).status).toBe(200);
  await send(url, { method: 'DELETE', headers: headersOf(id) });
  expect((await post(id, PING)).status).toBe(404);
});

test('a refused initialize leaves no session', async () => {
  const { url, endpoint } = await serve();
  const headers = { 'content-type': 'application/json' };
  expect((await send(url, { headers, body: INITIALIZE })).status).toBe(406);
  expect(endpoint.sessions.count).toBe(0);
});

test('a broken stream can be opened again at once', async () => {
  const { start, stream, openWith } = await serve();
  const id = await start();
  (await stream(id)).destroy();
  await expect.poll(() => openWith('GET')).toBe(0);
  expect((await stream(id)).statusCode).toBe(200);
});

test('a session expires, but not while its stream is open', async () => {
  const { start, stream, post, endpoint } = await serve({ sessions: 10, idleMs: 1_000 });
  const listening = await start();
  const open = await stream(listening);
  const idle = await start();
  await expect.poll(() => endpoint.sessions.count).toBe(1);
  expect([(await post(idle, PING)).status, (await post(listening, PING)).status]).toEqual([404, 200]);
  open.destroy();
  await expect.poll(() => endpoint.sessions.count).toBe(0);
});

test('at the bound the longest idle session makes way, and busy ones do not', async () => {
  const { start, stream, post } = await serve({ sessions: 2, idleMs: 60_000 });
  const [first, second] = [await start(), await start()];
  await post(first, PING);
  const third = await start();
  expect([(await post(first, PING)).status, (await post(second, PING)).status]).toEqual([200, 404]);

  await Promise.all([stream(first), stream(third)]);
  expect((await post(undefined, INITIALIZE)).status).toBe(503);
});

test('a client that stops reading is cut off', async () => {
  const { start, stream, post, events, openWith } = await serve();
  const id = await start();
  const uri = `a://${'b'.repeat(1024 * 1024)}`;
  await post(id, { ...PING, method: 'resources/subscribe', params: { uri } });
  await stream(id);
  for (let megabytes = 0; megabytes < 100 && openWith('GET') > 0; megabytes++) {
    events.emit(uri);
    await nextTurn();
  }
  expect(openWith('GET')).toBe(0);
});
