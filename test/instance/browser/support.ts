import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { describe } from 'vitest';
import { findBrowser } from '../../../src/instance/browser/headless/find-browser.ts';
import { listenIn } from '../../support/http.ts';
import { ROOT, type Sandbox } from '../../support/sandbox.ts';

export const VITE = join(ROOT, 'node_modules', 'vite', 'bin', 'vite.js');

/** Tests that need a real browser. Without one, they are skipped and say why. */
export function describeInBrowser(name: string, tests: () => void): void {
  try {
    findBrowser();
    describe(name, tests);
  } catch (error) {
    console.warn(`Skipped "${name}". ${error.message}`);
    describe.skip(`${name} (no browser is installed)`, tests);
  }
}

/** A mock app on loopback, whose routes a test may add at any time. */
export async function mockApp(
  box: Sandbox,
  routes: Record<string, RequestListener | string> = {},
  where = {},
) {
  const server = createServer((request, response) => {
    const route = routes[request.url.replace(/\?.*/, '')];
    if (typeof route === 'function') route(request, response);
    else if (route) response.writeHead(200, { 'content-type': 'text/html' }).end(route);
    else response.writeHead(404).end();
  });
  const port = await listenIn(box, server, where);
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  box.defer(stop);
  return { server, routes, port, stop, url: `http://localhost:${port}` };
}

export const page = (body: string) =>
  `<!doctype html><html><head><title>Shop</title><link rel="icon" href="data:,"></head><body>${body}</body></html>`;

export async function readResource(hub, uri: string) {
  return JSON.parse((await hub.client.readResource({ uri })).contents[0].text);
}

export const serve =
  (status: number, type: string, body: string, headers = {}): RequestListener =>
  (_, response) =>
    response.writeHead(status, { 'content-type': type, ...headers }).end(body);

/** The size of a PNG and its first pixel, which no filter changes. */
export function inspectPng(base64: string) {
  const png = Buffer.from(base64, 'base64');
  const parts = [];
  for (let at = 8; at < png.length; at += png.readUInt32BE(at) + 12) {
    if (png.toString('latin1', at + 4, at + 8) === 'IDAT')
      parts.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  }
  const corner = [...inflateSync(Buffer.concat(parts)).subarray(1, 4)];
  return { width: png.readUInt32BE(16), height: png.readUInt32BE(20), corner };
}
