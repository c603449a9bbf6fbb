import type { ServerResponse } from 'node:http';
import type { AuthInfo, RequestId, ServerContext, Transport } from '@modelcontextprotocol/server';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';

/** The SDK's HTTP transports only queue a result. These promises say whether the response around it went out. */
const httpWrites = new WeakMap<AuthInfo, Promise<boolean>>();

/** Ties the requests that are handled with `caller` to the HTTP response that will carry their results. */
export function answeredThrough(response: ServerResponse, caller: AuthInfo): AuthInfo {
  const written = new Promise<boolean>((resolve) => {
    response.once('finish', () => resolve(true)).once('close', () => resolve(false));
    if (response.destroyed) resolve(false);
  });
  httpWrites.set(caller, written);
  return caller;
}

/** The callbacks of one session that wait for a result to be written to the client. */
export class Deliveries {
  readonly #waiting = new Map<RequestId | undefined, { callbacks: (() => unknown)[]; caller?: AuthInfo }>();

  add({ mcpReq: { id, signal }, http }: ServerContext, callback: () => unknown): void {
    if (signal.aborted) return;
    const waiting = this.#waiting.get(id) ?? { callbacks: [], caller: http?.authInfo };
    waiting.callbacks.push(callback);
    this.#waiting.set(id, waiting);
    signal.addEventListener('abort', () => this.#waiting.delete(id), { once: true });
  }

  watch(transport: Transport): void {
    const send = transport.send.bind(transport);
    transport.send = (message, options) => {
      const sent = send(message, options);
      const waiting = 'method' in message ? undefined : this.#waiting.get(message.id);
      if (!waiting || 'method' in message) return sent;
      this.#waiting.delete(message.id);
      if ('error' in message) return sent;
      const written = (waiting.caller && httpWrites.get(waiting.caller)) ?? true;
      sent
        .then(
          async () => (await written) && Promise.all(waiting.callbacks.map(async (callback) => callback())),
          () => {},
        )
        .catch((error) => log.error(`After an answer was delivered: ${errorMessage(error)}`, { err: error }));
      return sent;
    };
  }
}
