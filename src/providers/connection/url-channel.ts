import {
  SdkHttpError,
  SSEClientTransport,
  SseError,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import type { Transport } from '@modelcontextprotocol/server';
import type { HttpConfig } from '../../config/providers/spec.ts';
import { fromMarked, toMarked } from '../../mcp/exact-json.ts';
import { within } from '../../support/time.ts';
import { Fault, type ProviderChannel, Refusal } from './channel.ts';
import { Oversized, rootCause } from './fetch.ts';
import { type HttpOptions, ServerFetch } from './server-fetch.ts';

const GOODBYE_MS = 500;

export function openUrl(config: HttpConfig, httpOptions: HttpOptions): ProviderChannel {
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
  const server = new ServerFetch(config, httpOptions);
  const options = {
    requestInit: { headers },
    fetch: (target: string | URL, init?: RequestInit) =>
      server.fetch(target, init).catch((error) => {
        // The SSE transport would report only the text of what kept its stream from opening.
        if (config.transport === 'sse' && init?.method !== 'POST' && error instanceof Fault) end(error);
        throw error;
      }),
  };
  const http = config.transport === 'sse' ? undefined : new StreamableHTTPClientTransport(url, options);
  const transport: Transport = http ?? new SSEClientTransport(url, options);
  const exact: Transport = {
    hasPerRequestStream: transport.hasPerRequestStream,
    start: () => transport.start(),
    send: (message, sendOptions) => transport.send(toMarked(message), sendOptions),
    setProtocolVersion: (version) => transport.setProtocolVersion?.(version),
    close: () => transport.close(),
  };
  transport.onmessage = (message) => exact.onmessage?.(fromMarked(message));
  transport.onerror = (error) => {
    // Left alone, the SSE transport would open a new session and skip the handshake.
    if (error instanceof SseError || error.message.startsWith('Maximum reconnection attempts')) {
      end(new Fault(`its event stream failed: ${error.message}`));
    } else if (error.cause instanceof Oversized) end(new Fault(`${error.cause.message} (maxMessageBytes)`));
  };

  return {
    transport: exact,
    ended,
    async explain(error) {
      if (error instanceof Fault) return error;
      if (fault) return fault;
      // Only a redirect that the SDK would not follow is left for it to report.
      if (error instanceof SdkHttpError)
        return new Refusal(`it answered HTTP ${error.status}. ${error.message}`);
      if (error instanceof Error && error.name === 'ZodError')
        return new Fault('its answer is not valid JSON-RPC');
      const cause = rootCause(error);
      const lost = new Fault(error instanceof TypeError ? `the connection to it failed: ${cause}` : cause);
      return cause.includes('ECONNREFUSED') ? end(lost) : lost;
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
