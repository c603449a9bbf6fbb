import { createServer } from 'node:http';
import { extractWWWAuthenticateParams } from '@modelcontextprotocol/client';
import type { HttpConfig } from '../../config/providers/spec.ts';
import { errorMessage, UserError } from '../../support/errors.ts';
import { formatDuration, shorten } from '../../support/format.ts';
import { isLoopbackName, isSameToken, listen } from '../../support/http.ts';
import { MINUTE, within } from '../../support/time.ts';
import { rootCause } from '../connection/fetch.ts';
import { scopeToAskFor } from './access-tokens.ts';
import { authorize, type Challenge, type Consent, fetchFn, oauthOf } from './oauth-client.ts';
import { changeSignIn, readSignIn } from './saved.ts';

const CONSENT_MS = 10 * MINUTE;
const ANY_PORT = 'http://127.0.0.1:0/callback';

/** Signs in to a server. `show` gets the address that the person must visit. An earlier sign-in lasts until this one succeeds. */
export async function login(config: HttpConfig, show: (url: string) => Promise<void>): Promise<void> {
  const { grant, redirectUri = ANY_PORT } = oauthOf(config);
  const before = readSignIn(config);
  const { status, ...challenge } = await challengeOf(config);
  const callback = grant === 'authorization_code' ? await listenForBrowser(redirectUri, show) : undefined;
  try {
    const scope = scopeToAskFor(config, before, challenge);
    const saved = await authorize(config, before, { ...challenge, scope }, callback);
    await changeSignIn(config, () => ({ ...saved, signedInAt: Date.now() }));
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(explain(error, status));
  } finally {
    callback?.close();
  }
}

function explain(error: unknown, status: number): string {
  const cause = shorten(rootCause(error).replace(/\s+/g, ' '), 300);
  if (!/dynamic client registration/i.test(cause)) return cause;
  const open = status === 401 ? '' : `It answers HTTP ${status} without a token, so it may need no sign-in. `;
  return `${open}devtap could not register with it (${cause}). Register a client yourself and give its "oauth": { "clientId" }, or put a token in "headers".`;
}

/** Asks without a token, so that the server says where to sign in and for what. */
async function challengeOf({ url, headers, transport }: HttpConfig): Promise<Challenge & { status: number }> {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/list' });
  const response = await fetchFn(url, {
    ...(transport !== 'sse' && { method: 'POST', body }),
    headers: {
      ...headers,
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
    },
    redirect: 'manual',
  }).catch((error) => Promise.reject(new UserError(`it cannot be reached: ${rootCause(error)}`)));
  await response.body?.cancel();
  return { ...extractWWWAuthenticateParams(response), status: response.status };
}

async function listenForBrowser(
  redirectUri: string,
  show: (url: string) => Promise<void>,
): Promise<Consent & { close(): void }> {
  const redirect = URL.parse(redirectUri);
  if (redirect?.protocol !== 'http:' || !isLoopbackName(redirect.hostname)) {
    throw new UserError('its redirectUri must be on this machine, such as http://127.0.0.1:8123/callback');
  }
  const server = createServer();
  const host = redirect.hostname.endsWith('localhost')
    ? '127.0.0.1'
    : redirect.hostname.replace(/[[\]]/g, '');
  const { port } = await listen(server, host, Number(redirect.port || 80)).catch((error) => {
    const [cause] = errorMessage(error).split(' Choose');
    throw new UserError(`${cause} Its redirectUri needs that port: free it, and try again.`);
  });

  const answerWith = (state: string) =>
    new Promise<URLSearchParams>((resolve) => {
      server.on('request', (request, response) => {
        const query = new URLSearchParams(request.url?.replace(/^[^?]*/, ''));
        // Any page can send a browser here, so only the answer to this very request counts.
        const isAnswer = isSameToken(query.get('state') ?? undefined, state);
        response.writeHead(isAnswer ? 200 : 400, {
          'content-type': 'text/plain; charset=utf-8',
          'x-content-type-options': 'nosniff',
          connection: 'close',
        });
        if (!isAnswer) return void response.end('This is not the answer that devtap is waiting for.\n');
        const outcome = query.has('code') ? 'devtap has your answer.' : 'The sign-in was refused.';
        response
          .on('close', () => resolve(query))
          .end(`${outcome} Close this tab, and go back to the terminal.\n`);
      });
    });

  return {
    redirectUrl: redirect.port === '0' ? redirectUri.replace(':0', `:${port}`) : redirectUri,
    async ask(url, state) {
      // The server chooses this address, and the system would open a file or an app as readily as a page.
      if (!/^https?:$/.test(url.protocol))
        throw new UserError(`its sign-in page is a ${url.protocol} address, not a web page.`);
      const answer = answerWith(state);
      await show(url.href);
      const query = await within(CONSENT_MS, answer);
      if (!query) throw new UserError(`no answer came from the browser in ${formatDuration(CONSENT_MS)}.`);
      const code = query.get('code');
      if (code) return { code, iss: query.get('iss') ?? undefined };
      const reason = [query.get('error') ?? 'no code', query.get('error_description') ?? []]
        .flat()
        .join(': ');
      throw new UserError(`it was refused (${shorten(reason.replace(/\p{Cc}/gu, ' '), 300)}).`);
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
