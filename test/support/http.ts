import { once } from 'node:events';
import { createServer, type RequestListener, request } from 'node:http';
import type { AddressInfo, Server } from 'node:net';
import { networkInterfaces } from 'node:os';
import { textOf } from './mcp.ts';
import type { RunOptions, Sandbox } from './sandbox.ts';
import { until } from './until.ts';

/** Unlike fetch, it sends any header as given. An object as `body` becomes JSON. */
export function send(url: string | URL, { method = 'POST', headers = {}, body = undefined } = {}) {
  const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
  return new Promise<{ status: number; headers; text: string; json }>((resolve, reject) => {
    const sent = request(url, { method, headers }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = response.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json });
    });
    sent.on('error', reject).end(isRaw ? body : JSON.stringify(body));
  });
}

export function bearer(token: string) {
  return { authorization: `Bearer ${token}` };
}

export const MCP_HEADERS = {
  'content-type': 'application/json',
  accept: 'application/json, text/event-stream',
};

export const INITIALIZE = {
  jsonrpc: '2.0',
  id: 0,
  method: 'initialize',
  params: { protocolVersion: '2025-11-25', capabilities: {}, clientInfo: { name: 'test', version: '1' } },
};

/** Listens on loopback until the sandbox closes, and returns the port. */
export async function listenIn(box: Sandbox, server: Server, { host = '127.0.0.1', port = 0 } = {}) {
  await once(server.listen(port, host), 'listening');
  box.defer(() => server.close());
  return (server.address() as AddressInfo).port;
}

/** An HTTP server for as long as the sandbox lasts. Returns its origin. */
export async function serveIn(box: Sandbox, listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  box.defer(() => server.closeAllConnections());
  return `http://127.0.0.1:${await listenIn(box, server)}`;
}

export async function issueToken(box: Sandbox, ...flags: string[]): Promise<string> {
  return (await box.run(['hub', 'token', ...flags])).stdout.trim();
}

/** Starts a hub on a free port. */
export async function httpHub(box: Sandbox, args: string[] = [], options?: RunOptions) {
  const started = box.start(['hub', 'serve', '--transport', 'http', '--port', '0', ...args], options);
  return Object.assign(started, { url: await listeningUrl(started) });
}

export function listeningUrl(hub: { stderr: string }): Promise<string> {
  return until('the hub to listen', () => hub.stderr.match(/listening on (\S+)\n/)?.[1]);
}

/** Connects a real SDK client over Streamable HTTP: the current one on the 2026 protocol, or 1.x. */
export async function httpClient(
  box: Sandbox,
  sdk: string,
  url: string,
  token: string,
  prepare?: (client) => void,
) {
  const isModern = sdk === 'modern';
  const { Client } = await import(
    isModern ? '@modelcontextprotocol/client' : '@modelcontextprotocol/sdk/client/index.js'
  );
  const { StreamableHTTPClientTransport } = await import(
    isModern ? '@modelcontextprotocol/client' : '@modelcontextprotocol/sdk/client/streamableHttp.js'
  );
  const transport = new StreamableHTTPClientTransport(new URL(url), {
    requestInit: { headers: bearer(token) },
  });
  const client = new Client(
    { name: sdk, version: '1' },
    { versionNegotiation: { mode: { pin: '2026-07-28' } } },
  );
  const notifications = [];
  client.fallbackNotificationHandler = async (notification) => void notifications.push(notification);
  prepare?.(client);
  await client.connect(transport);
  box.defer(() => client.close());
  const call = (name: string, args = {}, options = undefined) =>
    isModern
      ? client.callTool({ name, arguments: args }, options)
      : client.callTool({ name, arguments: args }, undefined, options);
  const text = async (name: string, args = {}) => textOf(await call(name, args));
  return { client, transport, notifications, call, text };
}

export const hasIPv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');
