import type { Readable, Writable } from 'node:stream';
import type { JSONRPCMessage } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { isRecord } from '../support/values.ts';
import { LineTransport } from './line-transport.ts';
import type { Offer } from './mount.ts';
import { createSession, type ServedSession } from './server.ts';

/** Serves one client, of either protocol generation, over stdio or a socket. Resolves when it has gone. */
export function serveStream(offer: Offer, input: Readable, output: Writable, graceMs = 0): Promise<void> {
  const transport = new LineTransport(input, output, { graceMs });
  let session: ServedSession | undefined;
  serveStdio(
    ({ era }) => {
      session = createSession(offer, { era, stateful: true });
      return session.server;
    },
    { transport, onerror: (error) => log.debug(`MCP connection: ${error.message}`) },
  );

  const { onmessage, onclose } = transport;
  transport.onmessage = (message) => {
    onmessage?.(message);
    // After the SDK has dealt with it, so that a first message finds its session.
    if (isListenOrCancel(message)) setImmediate(() => session && followListens(message, session));
  };
  return new Promise((resolve) => {
    transport.onclose = () => {
      onclose?.();
      resolve();
    };
  });
}

/** The URIs that a 2026 client's `subscriptions/listen` asks for. */
export function listenedUris(message: unknown): string[] {
  if (!isRecord(message) || message.method !== 'subscriptions/listen' || !isRecord(message.params)) return [];
  const filter = message.params.notifications;
  const uris = isRecord(filter) ? filter.resourceSubscriptions : undefined;
  return Array.isArray(uris) ? uris.filter((uri) => typeof uri === 'string') : [];
}

function isListenOrCancel(message: JSONRPCMessage): boolean {
  return 'method' in message && ['subscriptions/listen', 'notifications/cancelled'].includes(message.method);
}

/** The SDK answers `subscriptions/listen` by itself, and never tells the server which resources are wanted. */
function followListens(message: JSONRPCMessage, { subscriptions }: ServedSession): void {
  if ('id' in message) {
    for (const uri of listenedUris(message)) {
      subscriptions.add(`listen ${message.id}`, uri).catch((error) => log.debug(errorMessage(error)));
    }
  } else if ('params' in message) subscriptions.remove(`listen ${message.params?.requestId}`);
}
