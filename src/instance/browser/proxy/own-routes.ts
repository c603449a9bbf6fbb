import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { OWN_PATH, SCRIPT_PATH } from '../../../page/protocol.ts';
import { HttpError } from '../../../support/http.ts';
import type { DevProxy } from './dev-proxy.ts';
import { READY_PATH } from './waiting-page.ts';

/** Followed by the id of an evaluation. */
export const MODULE_PATH = `${OWN_PATH}evaluate/`;

let pageScript: Buffer | undefined;

/** Answers what a proxy does not pass on. */
export async function answerOwnRoute(
  proxy: DevProxy,
  { url = '' }: IncomingMessage,
  response: ServerResponse,
) {
  if (url === READY_PATH) {
    response.writeHead((await takesConnections(proxy)) ? 204 : 202, { 'cache-control': 'no-store' }).end();
    return;
  }
  pageScript ??= await readFile(new URL('page.js', import.meta.url));
  const module = url.startsWith(MODULE_PATH) ? proxy.host.moduleOf(url.slice(MODULE_PATH.length)) : undefined;
  const script = url === SCRIPT_PATH ? pageScript : module;
  if (!script) throw new HttpError(404, 'The dev proxy has no such route.');
  response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8', 'cache-control': 'no-store' });
  response.end(script);
}

/** The request is never sent. */
function takesConnections({ upstream }: DevProxy): Promise<boolean> {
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
