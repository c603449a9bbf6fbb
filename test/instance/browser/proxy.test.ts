import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { brotliCompressSync, createGzip, deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { sharedSandbox } from '../../support/fixtures.ts';
import { bearer, hasIPv6, INITIALIZE, listenIn, MCP_HEADERS, send } from '../../support/http.ts';
import { until } from '../../support/until.ts';
import { mockApp, page, readResource } from './support.ts';

const box = sharedSandbox();
const folder = box.project('shop');
const HTML = { 'content-type': 'text/html' };
const SCRIPT = /<script src="\/__devtap\/page\.js"[^>]*><\/script>/g;
let hub;
let instance;
let app;
let announcer;
let proxy: string;

const get = (path: string, headers = {}) => send(proxy + path, { method: 'GET', headers });

/** Has a wrapped command print the URLs, and returns their proxies. */
async function announce(...urls: string[]): Promise<string[]> {
  const lines = urls.map((url) => `Listening on ${url}`).join('\n');
  announcer = box.start(
    ['--', process.execPath, '-e', `console.log(${JSON.stringify(lines)}); process.stdin.resume()`],
    {
      cwd: folder,
    },
  );
  return until('the proxies', async () => {
    const mappings = await readResource(hub, 'proxy://mappings');
    const found = urls.map((url) => mappings.find((mapping) => mapping.url === url)?.proxy_url);
    return found.every(Boolean) && found;
  });
}

/** Resolves with the open socket, or with the status that refused it. */
function connect(url: string, options = {}, protocols = []): Promise<WebSocket | number> {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url.replace('http', 'ws'), protocols, options);
    box.defer(() => socket.terminate());
    socket.on('open', () => resolve(socket)).on('error', reject);
    socket.on('unexpected-response', (_, { statusCode }) => resolve(statusCode));
  });
}

beforeAll(async () => {
  box.write(box.root, { opener: '#!/bin/sh\nprintf %s "$1" > "$0.url"; exit 3\n' });
  chmodSync(join(box.root, 'opener'), 0o755);
  app = await mockApp(box, { '/': page('Grüße') });
  instance = await box.instance(folder, [], {
    BROWSER: join(box.root, 'opener'),
    DEVTAP_BROWSER: join(box.root, 'none'),
  });
  hub = await box.hub({ cwd: folder });
  [proxy] = await announce(app.url);
});

describe('the app works as it does without the proxy', () => {
  test.skipIf(!hasIPv6)(
    'an app on ::1 alone is reached, and nothing else can take the proxy’s port there',
    async () => {
      const onlyV6 = await mockApp(box, { '/': 'six' }, { host: '::1' });
      const [url] = await announce(onlyV6.url);
      expect((await send(url, { method: 'GET' })).text).toContain('six');
      await expect(
        listenIn(box, createServer(), { host: '::1', port: Number(new URL(url).port) }),
      ).rejects.toThrow('EADDRINUSE');
    },
  );

  test.each([
    ['identity', Buffer.from],
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('a page in %s gets one script, and is otherwise whole', async (encoding, encode) => {
    const body = encode(page('Grüße'));
    app.routes['/coded'] = (_, response) =>
      response
        .writeHead(200, { ...HTML, 'content-encoding': encoding, 'content-length': body.length })
        .end(body);
    const text = await (await fetch(`${proxy}/coded`)).text();
    expect(text.match(SCRIPT)).toHaveLength(1);
    expect(text.replace(SCRIPT, '')).toBe(page('Grüße'));
  });

  test('an unknown encoding passes unchanged, and is reported', async () => {
    app.routes['/odd'] = (_, response) =>
      response.writeHead(200, { ...HTML, 'content-encoding': 'odd' }).end('<html>');
    expect(await get('/odd')).toMatchObject({ text: '<html>', headers: { 'content-encoding': 'odd' } });
    expect(await hub.text('hub_get_build_status')).toContain(
      '/odd is not captured: its Content-Encoding, odd',
    );
  });

  test.each([
    ['<h1>Shop</h1>', 1],
    ['{"html":"<p>"}', 0],
    ['', 0],
  ])(
    'with no Content-Type, %j gets the script only if a browser takes it for HTML',
    async (body, scripts) => {
      app.routes['/untyped'] = (_, response) => response.end(body);
      const { text } = await get('/untyped', { accept: 'text/html' });
      expect([text.replace(SCRIPT, ''), text.match(SCRIPT)?.length ?? 0]).toEqual([body, scripts]);
    },
  );

  test('HTML that a script fetches is left alone', async () => {
    expect((await get('/', { 'sec-fetch-dest': 'empty', 'sec-fetch-mode': 'cors' })).text).toBe(
      page('Grüße'),
    );
  });

  test.each([
    ['a page', HTML, /^<!doctype html><head><script src=[^>]+><\/script><title>$/],
    ['a gzipped page', { ...HTML, 'content-encoding': 'gzip' }, /^<!doctype html><head><script .*<title>$/],
    ['an event stream', { 'content-type': 'text/event-stream' }, /^<!doctype html><head><title>$/],
  ])('%s streams: its start arrives before its end is written', async (_, headers, start) => {
    let output;
    app.routes['/stream'] = (_, response) => {
      response.writeHead(200, headers);
      output = 'content-encoding' in headers ? createGzip({ flush: 2 }) : response;
      if (output !== response) output.pipe(response);
      output.write('<!doctype html><head><title>');
    };
    const [answer] = await once(request(`${proxy}/stream`).end(), 'response');
    let text = '';
    answer.on('data', (part) => {
      text += part;
    });
    await expect.poll(() => text).toMatch(start);
    output.end('the rest');
    await once(answer, 'end');
    expect(text).toMatch(/<title>the rest$/);
  });

  test('an app that is stopped before its first visitor has the waiting page', async () => {
    const restarting = await mockApp(box);
    const [url] = await announce(restarting.url);
    restarting.stop();
    const printedBefore = instance.stdout.length;
    announcer.child.kill('SIGTERM');
    await until('the instance to notice', () => instance.stdout.includes('stopped', printedBefore));
    expect((await send(url, { method: 'GET' })).text).toContain(`Waiting for ${restarting.url}`);
  });

  test('a client that hangs up ends the request to the app', async () => {
    const closed = new Promise((resolve) => {
      app.routes['/events'] = (_, response) => response.on('close', () => resolve('closed')).flushHeaders();
    });
    const [answer] = await once(request(`${proxy}/events`).end(), 'response');
    answer.destroy();
    expect(await closed).toBe('closed');
  });

  test('an answer that the app cuts off does not pass for a whole one', async () => {
    app.routes['/cut'] = (_, response) =>
      response.writeHead(200, HTML).write('<p>half', () => response.destroy());
    await expect(fetch(`${proxy}/cut`).then((answer) => answer.text())).rejects.toThrow();
  });

  test('a redirect reaches the client with its cookies, and leads to the proxy', async () => {
    const cookies = ['a=1; Path=/; HttpOnly', 'b=2; Expires=Wed, 21 Oct 2099 07:28:00 GMT'];
    app.routes['/login'] = (request, response) =>
      response.writeHead(303, { location: request.headers['x-to'], 'set-cookie': cookies }).end();
    const redirect = (to: string) => send(`${proxy}/login`, { headers: { 'x-to': to } });
    expect(await redirect(`${app.url}/home?a=1`)).toMatchObject({
      status: 303,
      headers: { location: `${proxy}/home?a=1`, 'set-cookie': cookies },
    });
    expect((await redirect(`http://127.0.0.1:${app.port}/home`)).headers.location).toBe(`${proxy}/home`);
    for (const kept of ['/home', 'https://id.example/?back=http://localhost'])
      expect((await redirect(kept)).headers.location).toBe(kept);
  });

  test('an upload arrives whole, with or without a length', async () => {
    const body = randomBytes(3_000_000);
    app.routes['/echo'] = (request, response) => request.pipe(response);
    for (const sent of [body, new Blob([body]).stream()]) {
      const answer = await fetch(`${proxy}/echo`, { method: 'DELETE', body: sent, duplex: 'half' });
      expect(Buffer.from(await answer.arrayBuffer()).equals(body)).toBe(true);
    }
  });

  test.each(['keep-alive', 'close'])(
    'an answer that comes before the upload is over (%s) arrives',
    async (connection) => {
      app.routes['/full'] = (_, response) => response.writeHead(413, { connection }).end('too big');
      const sending = request(`${proxy}/full`, { method: 'POST', headers: { connection: 'keep-alive' } });
      const [answer] = await once(sending.end(Buffer.alloc(20_000_000)), 'response');
      expect([answer.statusCode, String(await answer.toArray())]).toEqual([413, 'too big']);
      sending.destroy();
    },
  );

  test('an upload goes on after an early answer', async () => {
    const received = new Promise((resolve) => {
      app.routes['/later'] = (request, response) => {
        request.toArray().then((parts) => resolve(Buffer.concat(parts).length));
        response.writeHead(202).end();
      };
    });
    const socket = createConnection(Number(new URL(proxy).port), '127.0.0.1');
    box.defer(() => socket.destroy());
    socket.write(`POST /later HTTP/1.1\r\nHost: localhost\r\nContent-Length: 20000000\r\n\r\n`);
    socket.write(Buffer.alloc(20_000_000));
    expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 202/);
    expect(await received).toBe(20_000_000);
  });

  test('a WebSocket passes a server that checks Origin and needs a subprotocol; a broken one is logged', async () => {
    const sockets = new WebSocketServer({ noServer: true, verifyClient: ({ origin }) => origin === app.url });
    app.server.on('upgrade', (request, socket, head) => {
      if (request.url === '/broken') socket.end('this is not HTTP');
      else
        sockets.handleUpgrade(request, socket, head, (peer) =>
          peer.on('message', (data) => peer.send(`${peer.protocol} ${data}`)),
        );
    });
    expect(await connect(`${proxy}/broken`, { origin: proxy })).toBe(502);
    await expect.poll(() => instance.stdout).toContain('/broken failed: the answer is not HTTP');
    expect(await connect(`${proxy}/hmr`, { origin: 'http://localhost:1' })).toBe(401);
    const socket = (await connect(`${proxy}/hmr`, { origin: proxy }, ['hmr'])) as WebSocket;
    socket.send('ping');
    expect(String((await once(socket, 'message'))[0])).toBe('hmr ping');
  });
});

describe('what is recorded', () => {
  const inFull = async (url: string) => {
    const [, id] = (await hub.text('hub_proxy_requests', { url })).match(/id=(\d+)/);
    return hub.text('hub_proxy_requests', { id: Number(id) });
  };

  test('credentials reach the app and not the agent', async () => {
    let received: string;
    app.routes['/pay'] = async (request, response) => {
      received = JSON.stringify([request.url, request.headers, String(await request.toArray())]);
      response.writeHead(402, {
        'content-type': 'application/json',
        'content-encoding': 'gzip',
        'set-cookie': 'id=madeup6',
      });
      response.end(gzipSync('{"access_token":"madeup7","why":"declined"}'));
    };
    const headers = { authorization: 'Basic madeup1', cookie: 'a=madeup2', 'x-api-key': 'madeup3' };
    await fetch(`${proxy}/pay?token=madeup4`, {
      method: 'POST',
      headers,
      body: '{"password":"madeup5","item":"tea"}',
    });
    expect(received.match(/madeup\d/g)).toHaveLength(5);
    const full = await inFull('/pay');
    expect(full).toMatch(/POST .*\/pay.* 402 [\s\S]*"item":"tea"[\s\S]*"why":"declined"/);
    const prompt = await hub.client.getPrompt({ name: 'hub_api_troubleshooting' });
    expect(JSON.stringify([full, prompt, await readResource(hub, 'proxy://requests')])).not.toContain(
      'madeup',
    );
    expect(await hub.text('hub_proxy_requests', { url: 'madeup4' })).toMatch(/^None of/);
  });

  test('bodies are kept up to 16 KB, and requests up to 1,000', async () => {
    app.routes['/long'] = (_, response) =>
      response.writeHead(200, { 'content-encoding': 'br' }).end(brotliCompressSync('~'.repeat(1e6)));
    await get('/long');
    expect((await inFull('/long')).match(/~+/)[0]).toHaveLength(16_384);
    for (let sent = 0; sent < 1_000; sent += 50)
      await Promise.all(Array.from({ length: 50 }, () => get('/none')));
    expect(await hub.text('hub_proxy_requests', { url: '/long' })).toContain('None of 1000 requests');
    expect(Buffer.byteLength(await hub.text('hub_proxy_requests', { limit: 1_000 }))).toBeLessThan(8_000);
  });
});

describe('guards', () => {
  const keyOfPage = async () => (await get('/')).text.match(/data-key="(\w+)"/)[1];
  const hello = (url: string) =>
    JSON.stringify({
      kind: 'hello',
      tab: 'a'.repeat(20),
      load: '1',
      url,
      title: '',
      userAgent: '',
      viewport: { width: 1, height: 1 },
      framed: false,
    });

  test.each([{ origin: 'https://foreign.example' }, { origin: 'null' }, { host: 'foreign.example' }])(
    '%o is refused, on upgrades too',
    async (headers) => {
      const own = `http://127.0.0.1:${instance.registration.port}`;
      const socketPath = `/__devtap/socket?key=${await keyOfPage()}&site=${proxy}`;
      for (const url of [`${proxy}/`, `${proxy}/__devtap/page.js`, `${own}/__devtap/pair`]) {
        expect((await send(url, { headers })).status).toBe(403);
      }
      for (const url of [`${proxy}/hmr`, proxy + socketPath, own + socketPath])
        expect(await connect(url, { headers })).toBe(403);
    },
  );

  test("a page's key uploads that page's events and does nothing else", async () => {
    const key = await keyOfPage();
    const own = `http://127.0.0.1:${instance.registration.port}`;
    const extension = { origin: 'chrome-extension://abc' };
    expect(
      (await send(`${own}/mcp`, { headers: { ...MCP_HEADERS, ...bearer(key) }, body: INITIALIZE })).status,
    ).toBe(401);
    expect((await send(`${own}/__devtap/pair?site=${proxy}&key=${key}`, { headers: extension })).status).toBe(
      403,
    );
    expect(await connect(`${proxy}/__devtap/socket?key=wrong`)).toBe(403);
    expect(await connect(`${proxy}/__devtap/socket?key=${key}`, { origin: app.url })).toBe(403);
    for (const message of [hello('https://foreign.example/'), '{"kind":"evaluate"}', 'not JSON']) {
      const socket = (await connect(`${proxy}/__devtap/socket?key=${key}`)) as WebSocket;
      socket.send(message);
      expect((await once(socket, 'close'))[0]).toBe(1008);
    }

    const socket = (await connect(`${proxy}/__devtap/socket?key=${key}`)) as WebSocket;
    const events = [
      { type: 'error', text: 'Uncaught Error: password=madeup8', time: Date.now() },
      { type: 'error' },
    ];
    const batch = JSON.stringify({ kind: 'batch', number: 1, events, dropped: 0 });
    for (const message of [hello(`${proxy}/`), batch, batch]) socket.send(message);
    await expect.poll(() => hub.json('hub_telemetry_sessions')).toMatchObject([{ errors: 1, dropped: 1 }]);
    const drained = await hub.text('hub_get_build_errors', { tag: 'browser:1' });
    expect(drained).toContain('Uncaught Error: password=[redacted]');
    expect(drained).not.toContain('×2');
  });

  test.each([
    ['file:///etc/hosts', 'Only http(s) URLs'],
    ['javascript:alert(1)', 'Only http(s) URLs'],
    ['http://staging.invalid/', 'allow it in devtap.jsonc'],
  ])('%s is not opened', async (url, reason) => {
    for (const tool of ['hub_browser_open', 'hub_browser_navigate'])
      expect(await hub.text(tool, { url })).toContain(reason);
  });

  test('a host in devtap.jsonc has a proxy for as long as it is there', async () => {
    const proxied = async () => (await readResource(hub, 'proxy://mappings')).map(({ url }) => url);
    box.write(folder, { 'devtap.jsonc': { proxy: { hosts: ['staging.invalid'] } } });
    await until('the config to load', () => instance.stdout.includes('devtap.jsonc reloaded'));
    await hub.call('hub_browser_open', { url: 'http://staging.invalid/' });
    expect(await proxied()).toContain('http://staging.invalid');
    box.write(folder, { 'devtap.jsonc': {} });
    await expect.poll(proxied).not.toContain('http://staging.invalid');
  });

  test.runIf(process.platform === 'linux')(
    'the default browser gets the URL as text, and its failure is told',
    async () => {
      expect(await hub.text('hub_browser_open', { url: `${app.url}/?a=$(id)&b` })).toMatch(
        /exited with 3.*headless=true/,
      );
      expect(readFileSync(join(box.root, 'opener.url'), 'utf8')).toBe(`${proxy}/?a=$(id)&b`);
    },
  );

  test('without a browser, the answer says what to get', async () => {
    expect(await hub.text('hub_browser_screenshot')).toContain('Chrome, Chromium or Edge');
  });
});
