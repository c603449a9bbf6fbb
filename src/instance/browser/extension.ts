import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { PAIR_PATH, SOCKET_PATH } from '../../page/protocol.ts';
import { HttpError, isSameToken, requireMethod, sendJson } from '../../support/http.ts';
import type { Host } from '../host.ts';
import type { Remembered } from './remembered.ts';
import type { PageHandshake } from './tabs/page-socket.ts';

export const EXTENSION_FOLDER = join(import.meta.dirname, '../extension');

/** Opens the instance's port to the extension. Returns the code with which the user pairs a site. */
export function serveExtension(
  { http, project }: Host,
  remembered: Remembered,
  accept: (handshake: PageHandshake) => Promise<void>,
): string {
  const pairingKey = remembered.keyFor('pairing');

  /** Returns the site that the request speaks for. */
  const admit = ({ headers }: IncomingMessage, { searchParams }: URL, { mayPair }: { mayPair: boolean }) => {
    if (!headers.origin?.startsWith('chrome-extension://')) {
      throw new HttpError(403, 'Only the devtap extension may call this route.');
    }
    const [site, key] = [searchParams.get('site') ?? '', searchParams.get('key') ?? undefined];
    if (!/^https?:/.test(site) || URL.parse(site)?.origin !== site) {
      throw new HttpError(400, 'Only an http(s) site can be paired.');
    }
    if (isSameToken(key, remembered.keyFor('extension', site)) || (mayPair && isSameToken(key, pairingKey)))
      return site;
    throw new HttpError(
      403,
      `That is not the pairing code of ${project.identity.name}. Copy it from devtap's terminal.`,
    );
  };

  http.add({
    path: PAIR_PATH,
    guard: 'own',
    handle(request, response, url) {
      const site = admit(request, url, { mayPair: true });
      requireMethod(request, 'POST');
      sendJson(response, 200, { project: project.identity.name, key: remembered.keyFor('extension', site) });
    },
  });
  http.add({
    path: SOCKET_PATH,
    guard: 'own',
    upgrade: (request, socket, head, url) =>
      accept({ request, socket, head, via: 'extension', site: admit(request, url, { mayPair: false }) }),
  });
  return `${http.port}-${pairingKey}`;
}
