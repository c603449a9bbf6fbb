import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  type AuthInfo,
  createMcpHandler,
  isInitializeRequest,
  isLegacyRequest,
  type McpHttpHandler,
  PARSE_ERROR,
} from '@modelcontextprotocol/server';
import { errorMessage } from '../../support/errors.ts';
import { bearerToken, type HttpError, requireMethod, sendError } from '../../support/http.ts';
import { log } from '../../support/log.ts';
import { SECOND, within } from '../../support/time.ts';
import { answeredThrough } from '../deliveries.ts';
import type { Offer, Unsubscribe } from '../mount.ts';
import { listenedUris } from '../stream.ts';
import { Subscriptions } from '../subscriptions.ts';
import { type Exchange, HttpSessions, type SessionLimits } from './sessions.ts';
import { hashOf } from './tokens.ts';
import { createWebServer, readJsonBody, sendWebResponse, toWebRequest, whenAbandoned } from './web.ts';

const SUBSCRIBE_WAIT_MS = 5 * SECOND;

/** The JSON-RPC codes that the SDK's transports send with these statuses. */
const ERROR_CODES: Record<number, number> = { 400: PARSE_ERROR, 404: -32_001 };
const OTHER_ERROR_CODE = -32_000;

/** An offer over Streamable HTTP, in both protocol generations. Its caller checks who may use it. */
export class McpEndpoint {
  readonly sessions: HttpSessions;
  /** Serves each request that belongs to no session with a server of its own. */
  readonly #stateless: McpHttpHandler;
  /** What the open `subscriptions/listen` streams follow, all together. */
  readonly #listened: Subscriptions;
  readonly #listListeners: (Unsubscribe | undefined)[];

  constructor(offer: Offer, limits?: SessionLimits) {
    this.sessions = new HttpSessions(offer, limits);
    this.#stateless = createMcpHandler(({ era }) => createWebServer(offer, era, false), {
      onerror: (error) => log.debug(`MCP over HTTP: ${error.message}`),
    });
    const { notify } = this.#stateless;
    this.#listened = new Subscriptions(offer.mounts, notify.resourceUpdated);
    this.#listListeners = offer.mounts.map((mount) =>
      mount.onListChanged?.((list) => notify[`${list}Changed`]()),
    );
  }

  async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      requireMethod(incoming, 'POST', 'GET', 'DELETE');
      const request = toWebRequest(incoming, whenAbandoned(response));
      const parsedBody = request.method === 'POST' ? await readJsonBody(incoming) : undefined;
      await sendWebResponse(
        response,
        await this.#answer({ request, parsedBody, authInfo: callerOf(incoming, response), response }),
      );
    } catch (error) {
      sendError(response, error, asJsonRpcError);
    }
  }

  async close(): Promise<void> {
    for (const stop of this.#listListeners) stop?.();
    this.#listened.close();
    await Promise.all([this.#stateless.close(), this.sessions.close()]);
  }

  async #answer(exchange: Exchange): Promise<Response> {
    const { request, parsedBody, authInfo } = exchange;
    if (await isLegacyRequest(request, parsedBody)) {
      if (isInitializeRequest(parsedBody)) return this.sessions.open(exchange);
      const sessionId = request.headers.get('mcp-session-id');
      if (sessionId) return this.sessions.resume(sessionId, exchange);
    } else await this.#followListen(exchange);
    return this.#stateless.fetch(request, { parsedBody, authInfo });
  }

  /** Before the SDK acknowledges a `subscriptions/listen`, so that no update after that is missed. */
  async #followListen({ parsedBody, response }: Exchange): Promise<void> {
    const uris = listenedUris(parsedBody);
    if (uris.length === 0 || response.destroyed) return;
    response.once('close', () => this.#listened.remove(response));
    const following = uris.map((uri) =>
      this.#listened.add(response, uri).catch((error) => log.debug(errorMessage(error))),
    );
    await within(SUBSCRIBE_WAIT_MS, Promise.all(following));
  }
}

export function callerOf(request: IncomingMessage, response: ServerResponse): AuthInfo {
  const token = bearerToken(request) ?? '';
  return answeredThrough(response, { token, clientId: hashOf(token), scopes: [] });
}

function asJsonRpcError({ status, message }: HttpError) {
  return { jsonrpc: '2.0', id: null, error: { code: ERROR_CODES[status] ?? OTHER_ERROR_CODE, message } };
}
