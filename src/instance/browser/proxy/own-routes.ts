import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { OWN_PATH, SCRIPT_PATH } from '../../../page/protocol.ts';
import { HttpError } from '../../../support/http.ts';
import type { Upstream } from './upstream.ts';
import { READY_PATH } from './waiting-page.ts';

/** Followed by the id of an evaluation. */
export const MODULE_PATH = `${OWN_PATH}evaluate/`;

let pageScript: Buffer | undefined;

/** Answers the routes that belong to the proxy and not to the app. */
export async function answerOwnRoute(
  upstream: Upstream,
  moduleOf: (id: string) => string | undefined,
  { url = '' }: IncomingMessage,
  response: ServerResponse,
) {
  if (url === READY_PATH) {
    response.writeHead((await takesConnections(upstream)) ? 204 : 202, { 'cache-control': 'no-store' }).end();
    return;
  }
  pageScript ??= await readFile(new URL('page.js', import.meta.url));
  const module = url.startsWith(MODULE_PATH) ? moduleOf(url.slice(MODULE_PATH.length)) : undefined;
  const script = url === SCRIPT_PATH ? pageScript : module;
  if (!script) throw new HttpError(404, 'The dev proxy has no such route.');
  response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8', 'cache-control': 'no-store' });
  response.end(script);
}

/** Connects to the app and hangs up before a request is sent, so that its log stays clean. */
function takesConnections(upstream: Upstream): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = upstream.request({}).on('error', () => resolve(false));
    probe.on('socket', (socket) =>
      socket.on('connect', () => {
        resolve(true);
        probe.destroy();
      }),
    );
  });
}
