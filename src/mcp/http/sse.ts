import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { JSONRPCMessage, Transport } from '@modelcontextprotocol/server';
import { bearerToken, HttpError, requireMethod } from '../../support/http.ts';
import { SECOND } from '../../support/time.ts';
import { stringifyExact } from '../exact-json.ts';
import { isMessage } from '../line-transport.ts';
import type { Offer } from '../mount.ts';
import { createSession } from '../server.ts';
import { SESSION_LIMITS } from './sessions.ts';
import { hashOf } from './tokens.ts';
import { MAX_UNREAD_BYTES, readJsonBody } from './web.ts';

export const SSE_PATH = '/sse';
export const MESSAGES_PATH = '/messages';

/** Node's fetch, and many proxies, give up on a stream that stays silent. */
const KEEP_ALIVE_MS = 15 * SECOND;

const ownerOf = (request: IncomingMessage) => hashOf(bearerToken(request) ?? '');

/**
 * The HTTP+SSE transport of 2024, which the SDK no longer serves. A session is one event stream, and the client
 * posts its messages to the address in the first event. The caller checks who may use it.
 */
export class SseEndpoint {
  readonly #offer: Offer;
  readonly #sessions = new Map<string, { transport: Transport; owner: string }>();

  constructor(offer: Offer) {
    this.#offer = offer;
  }

  get count(): number {
    return this.#sessions.size;
  }

  async open(request: IncomingMessage, response: ServerResponse): Promise<void> {
    requireMethod(request, 'GET');
    if (this.count >= SESSION_LIMITS.sessions)
      throw new HttpError(503, `All ${this.count} sessions are in use. Close a client first.`);
    const write = (text: string) =>
      new Promise<void>((resolve, reject) => {
        if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
        response.write(text, (error) => (error ? reject(error) : resolve()));
      });
    const sessionId = randomUUID();
    const transport: Transport = {
      sessionId,
      start: () => write(`event: endpoint\ndata: ${MESSAGES_PATH}?sessionId=${sessionId}\n\n`),
      send: (message: JSONRPCMessage) => write(`event: message\ndata: ${stringifyExact(message)}\n\n`),
      close: async () => void response.destroy(),
    };
    const keepAlive = setInterval(() => response.write(':\n\n'), KEEP_ALIVE_MS).unref();
    this.#sessions.set(sessionId, { transport, owner: ownerOf(request) });
    response.once('close', () => {
      clearInterval(keepAlive);
      this.#sessions.delete(sessionId);
      transport.onclose?.();
    });
    response.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-cache, no-transform',
    });
    await createSession(this.#offer, { era: 'legacy', stateful: true }).server.connect(transport);
  }

  async receive(request: IncomingMessage, response: ServerResponse): Promise<void> {
    requireMethod(request, 'POST');
    const messages = [await readJsonBody(request)].flat();
    const session = this.#sessions.get(
      new URLSearchParams(request.url?.split('?')[1]).get('sessionId') ?? '',
    );
    if (session?.owner !== ownerOf(request))
      throw new HttpError(404, `Session not found: its stream has ended. Open ${SSE_PATH} to start another.`);
    if (!messages.every(isMessage)) throw new HttpError(400, 'The body is not a JSON-RPC message.');
    for (const message of messages) session.transport.onmessage?.(message);
    response.writeHead(202).end();
  }
}
