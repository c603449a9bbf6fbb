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

type Callback = (isDelivered: boolean) => unknown;

/** The callbacks of one session that wait to hear whether a result was written to the client. */
export class Deliveries {
  readonly #waiting = new Map<RequestId | undefined, { callbacks: Callback[]; caller?: AuthInfo }>();

  add({ mcpReq: { id, signal }, http }: ServerContext, callback: Callback): void {
    const waiting = this.#waiting.get(id) ?? { callbacks: [], caller: http?.authInfo };
    waiting.callbacks.push(callback);
    this.#waiting.set(id, waiting);
    if (signal.aborted) this.#settle(id, false);
    else signal.addEventListener('abort', () => this.#settle(id, false), { once: true });
  }

  watch(transport: Transport): void {
    const send = transport.send.bind(transport);
    transport.send = (message, options) => {
      const sent = send(message, options);
      if (!('method' in message) && this.#waiting.has(message.id)) {
        const isWritten = sent.then(
          () => 'result' in message,
          () => false,
        );
        this.#settle(message.id, isWritten);
      }
      return sent;
    };
  }

  async #settle(id: RequestId | undefined, isWritten: boolean | Promise<boolean>): Promise<void> {
    const { callbacks = [], caller } = this.#waiting.get(id) ?? {};
    this.#waiting.delete(id);
    const isDelivered = (await isWritten) && (await ((caller && httpWrites.get(caller)) ?? true));
    await Promise.all(callbacks.map(async (callback) => callback(isDelivered))).catch((error) =>
      log.error(`After an answer: ${errorMessage(error)}`, { err: error }),
    );
  }
}
