import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { type AuthInfo, WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/server';
import { HttpError } from '../../support/http.ts';
import { HOUR } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import type { Offer } from '../mount.ts';
import { createWebServer } from './web.ts';

export interface SessionLimits {
  sessions: number;
  /** How long a session lasts with no request or stream open. */
  idleMs: number;
}

export const SESSION_LIMITS: SessionLimits = { sessions: 1_000, idleMs: HOUR };

/** One HTTP request and its answer. */
export interface Exchange {
  request: Request;
  parsedBody: unknown;
  /** Its `clientId` tells callers apart by their tokens. */
  authInfo: AuthInfo;
  response: ServerResponse;
}

interface HttpSession {
  id: string;
  transport: WebStandardStreamableHTTPServerTransport;
  /** The caller that opened it. The session's id alone gives no other caller a way in. */
  owner: string;
  openExchanges: number;
  expiry: NodeJS.Timeout;
}

/** The sessions of clients from before the 2026 protocol. */
export class HttpSessions {
  readonly #offer: Offer;
  readonly #limits: SessionLimits;
  /** Least recently used first. */
  readonly #sessions = new Map<string, HttpSession>();

  constructor(offer: Offer, limits = SESSION_LIMITS) {
    this.#offer = offer;
    this.#limits = limits;
  }

  get count(): number {
    return this.#sessions.size;
  }

  /** Answers an `initialize`. */
  async open({ request, parsedBody, authInfo, response }: Exchange): Promise<Response> {
    this.#makeRoom();
    const id = randomUUID();
    const transport = new WebStandardStreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    const session: HttpSession = {
      id,
      transport,
      owner: authInfo.clientId,
      openExchanges: 0,
      expiry: setTimeout(() => session.openExchanges === 0 && transport.close(), this.#limits.idleMs).unref(),
    };
    transport.onclose = () => {
      clearTimeout(session.expiry);
      this.#sessions.delete(id);
    };
    this.#markBusy(session, response);
    await createWebServer(this.#offer, 'legacy', true).connect(transport);
    const answer = await transport.handleRequest(request, { parsedBody, authInfo });
    if (!answer.ok) await transport.close();
    return answer;
  }

  async resume(id: string, { request, parsedBody, authInfo, response }: Exchange): Promise<Response> {
    const session = this.#sessions.get(id);
    if (session?.owner !== authInfo.clientId) {
      throw new HttpError(
        404,
        'Session not found: it has ended or expired. Send initialize to start another.',
      );
    }
    this.#markBusy(session, response);
    const answer = await session.transport.handleRequest(request, { parsedBody, authInfo });
    // A cancelled request gets no result, so nothing else would end its stream.
    const cancelled = cancelledRequestOf(parsedBody);
    if (answer.ok && cancelled !== undefined) session.transport.closeSSEStream(cancelled);
    return answer;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#sessions.values()].map(({ transport }) => transport.close()));
  }

  #markBusy(session: HttpSession, response: ServerResponse): void {
    this.#sessions.delete(session.id);
    this.#sessions.set(session.id, session);
    if (response.destroyed) return;
    session.openExchanges++;
    response.once('close', () => {
      if (--session.openExchanges === 0 && this.#sessions.has(session.id)) session.expiry.refresh();
    });
  }

  /** Most clients never end their session, so an idle one makes way for a new client. */
  #makeRoom(): void {
    if (this.#sessions.size < this.#limits.sessions) return;
    const idle = [...this.#sessions.values()].find(({ openExchanges }) => openExchanges === 0);
    if (!idle)
      throw new HttpError(503, `All ${this.#limits.sessions} sessions are in use. Close a client first.`);
    void idle.transport.close();
  }
}

function cancelledRequestOf(message: unknown): string | number | undefined {
  if (!isRecord(message) || message.method !== 'notifications/cancelled') return undefined;
  const id = isRecord(message.params) ? message.params.requestId : undefined;
  return typeof id === 'string' || typeof id === 'number' ? id : undefined;
}
