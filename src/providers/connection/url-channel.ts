import {
  SdkHttpError,
  SSEClientTransport,
  SseError,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import { isJSONRPCErrorResponse, ProtocolError } from '@modelcontextprotocol/server';
import type { HttpConfig } from '../../config/providers/spec.ts';
import { shorten } from '../../support/format.ts';
import { within } from '../../support/time.ts';
import { parseJson } from '../../support/values.ts';
import { Fault, LastingFault, type ProviderChannel, Refusal, SessionLost } from './channel.ts';
import { boundedFetch, Oversized, rootCause } from './fetch.ts';

const GOODBYE_MS = 500;
const MAX_BODY_SHOWN = 200;
const SESSION_ENDED = 'it has ended the session';

export function openUrl(config: HttpConfig, maxMessageBytes: number): ProviderChannel {
  let fault: Fault | undefined;
  let announceEnd: (fault: Fault) => void = () => {};
  const ended = new Promise<Fault>((resolve) => {
    announceEnd = resolve;
  });
  const end = (cause: Fault) => {
    fault ??= cause;
    announceEnd(fault);
    return fault;
  };

  const { url, headers } = withoutCredentials(config);
  const options = {
    requestInit: { headers },
    async fetch(target: string | URL, init?: RequestInit) {
      const response = await boundedFetch(target, init, maxMessageBytes);
      if (response.status === 401) {
        end(new LastingFault('unauthorized', 'it answered 401 Unauthorized. Correct its "headers" or "env"'));
      }
      return response;
    },
  };
  const http = config.transport === 'sse' ? undefined : new StreamableHTTPClientTransport(url, options);
  const transport = http ?? new SSEClientTransport(url, options);
  transport.onerror = (error) => {
    // Left alone, the SSE transport would open a new session and skip the handshake.
    if (error instanceof SseError || error.message.startsWith('Maximum reconnection attempts')) {
      end(new Fault(`its event stream failed: ${error.message}`));
    } else if (error.cause instanceof Oversized) end(new Fault(`${error.cause.message} (maxMessageBytes)`));
  };

  return {
    transport,
    ended,
    async explain(error) {
      if (fault) return fault;
      if (!(error instanceof SdkHttpError)) {
        const cause = rootCause(error);
        const lost = new Fault(error instanceof TypeError ? `the connection to it failed: ${cause}` : cause);
        return cause.includes('ECONNREFUSED') ? end(lost) : lost;
      }
      const { status } = error;
      const body = String(error.data.text ?? '');
      if (http?.sessionId && (status === 400 || status === 404)) {
        // After this request has failed: the others that are under way may well have run.
        setImmediate(end, new Fault(SESSION_ENDED));
        return new SessionLost(SESSION_ENDED);
      }
      const text = `it answered HTTP ${status} ${shorten(body.replace(/\s+/g, ' '), MAX_BODY_SHOWN)}`.trim();
      return status >= 500 || status === 429 ? new Fault(text) : (errorIn(body) ?? new Refusal(text));
    },
    async close() {
      if (http && !fault)
        await within(
          GOODBYE_MS,
          http.terminateSession().catch(() => {}),
        );
      await transport.close();
    },
  };
}

/** fetch refuses a URL with a user in it. */
function withoutCredentials(config: HttpConfig) {
  const url = new URL(config.url);
  const headers = new Headers(config.headers);
  if ((url.username || url.password) && !headers.has('authorization')) {
    const pair = decodeURIComponent(`${url.username}:${url.password}`);
    headers.set('authorization', `Basic ${Buffer.from(pair).toString('base64')}`);
  }
  url.username = url.password = '';
  return { url, headers };
}

function errorIn(body: string): ProtocolError | undefined {
  const message = parseJson(body);
  if (!isJSONRPCErrorResponse(message)) return undefined;
  return new ProtocolError(message.error.code, message.error.message, message.error.data);
}
