import {
  type JSONRPCMessage,
  type JSONRPCRequest,
  ProtocolError,
  ProtocolErrorCode,
  SUBSCRIPTION_ID_META_KEY,
} from '@modelcontextprotocol/server';
import { withNumbersOf } from '../../mcp/exact-json.ts';
import { errorMessage } from '../../support/errors.ts';
import { formatDuration } from '../../support/format.ts';
import { isRecord } from '../../support/values.ts';
import { Fault, type ProviderChannel } from './channel.ts';

const MAX_OPEN_QUESTIONS = 100;

export type Fields = Record<string, unknown>;

export interface Message {
  method: string;
  params?: Fields;
}

export interface PeerHandlers {
  onRequest(request: Message, signal: AbortSignal): Promise<Fields>;
  onNotification(notification: Message): void;
}

export interface RequestOptions {
  signal?: AbortSignal;
  /** How long it may go without progress. */
  timeoutMs?: number;
  /** Asked when the timeout is reached. True starts the timeout again. */
  isExcused?(): boolean;
  onProgress?(params: Fields): void;
  /** For `subscriptions/listen`, which has no answer while it lasts. */
  onAcknowledged?(): void;
  headers?: Record<string, string>;
}

interface Pending extends RequestOptions {
  timer?: NodeJS.Timeout;
  settle(outcome: Fields | Error): void;
}

export class Timeout extends Fault {}

/**
 * Pairs requests with answers over an SDK transport, and leaves their content alone. The SDK's Client does
 * not suit a relay: it refuses a whole list for one bad tool, and drops progress that arrives with the result.
 */
export class Peer {
  /** Settles with the reason, however it ends. */
  readonly ended: Promise<Fault>;
  /** Under the 2026 protocol over HTTP, a request is cancelled by closing its stream. */
  cancelsByClosing = false;
  readonly #channel: ProviderChannel;
  readonly #handlers: PeerHandlers;
  readonly #pending = new Map<unknown, Pending>();
  readonly #serving = new Map<unknown, AbortController>();
  #nextId = 1;
  #fault: Fault | undefined;
  #announceEnd: (fault: Fault) => void = () => {};

  constructor(channel: ProviderChannel, handlers: PeerHandlers) {
    this.#channel = channel;
    this.#handlers = handlers;
    this.ended = new Promise((resolve) => {
      this.#announceEnd = resolve;
    });
    channel.transport.onmessage = (message) => this.#receive(message);
    channel.onUnreadable = (id, fault) => this.#pending.get(id)?.settle(fault);
    channel.ended.then((fault) => this.end(fault));
  }

  get hasEnded(): boolean {
    return this.#fault !== undefined;
  }

  request({ method, params }: Message, options: RequestOptions = {}): Promise<Fields> {
    const { signal, timeoutMs, headers } = options;
    if (this.#fault) return Promise.reject(this.#fault);
    if (signal?.aborted) return Promise.reject(cancellation(signal));
    const id = this.#nextId++;
    const stream = this.cancelsByClosing ? new AbortController() : undefined;

    return new Promise((resolve, reject) => {
      const settle = (outcome: Fields | Error) => {
        this.#pending.delete(id);
        clearTimeout(pending.timer);
        signal?.removeEventListener('abort', onAbort);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const cancel = (error: Error) => {
        settle(error);
        if (stream) stream.abort();
        else if (method !== 'initialize') {
          this.notify({
            method: 'notifications/cancelled',
            params: { requestId: id, reason: error.message },
          });
        }
      };
      const onAbort = () => cancel(cancellation(signal));
      const pending: Pending = { ...options, settle };
      if (timeoutMs !== undefined) {
        pending.timer = setTimeout(() => {
          if (options.isExcused?.()) pending.timer?.refresh();
          else
            cancel(new Timeout(`it timed out, with no answer to ${method} in ${formatDuration(timeoutMs)}`));
        }, timeoutMs);
      }
      this.#pending.set(id, pending);
      signal?.addEventListener('abort', onAbort);

      const sent = options.onProgress ? withMeta(params, { progressToken: id }) : params;
      const onRequestStreamEnd = () =>
        this.#pending.has(id) && settle(new Fault('it hung up before it answered'));
      this.#channel.transport
        .send(
          { jsonrpc: '2.0', id, method, params: sent },
          { headers, requestSignal: stream?.signal, onRequestStreamEnd },
        )
        .catch(async (error) => this.#pending.has(id) && settle(await this.#channel.explain(error)));
    });
  }

  notify(notification: Message): Promise<void> {
    return this.#send({ jsonrpc: '2.0', ...notification });
  }

  /** Fails whatever is under way, and all that follows. */
  end(fault: Fault): void {
    this.#fault ??= fault;
    this.#announceEnd(fault);
    for (const { settle } of this.#pending.values()) settle(fault);
    for (const serving of this.#serving.values()) serving.abort();
  }

  /** Errors are dropped: no caller waits for these messages, and `ended` reports a broken channel. */
  #send(message: JSONRPCMessage): Promise<void> {
    return this.#channel.transport.send(message).catch(() => {});
  }

  #receive(message: JSONRPCMessage): void {
    if ('result' in message && message.result) this.#pending.get(message.id)?.settle(message.result);
    else if ('error' in message && message.error) {
      const { code, message: text, data } = message.error;
      this.#pending.get(message.id)?.settle(new ProtocolError(code, text, data));
    } else if ('method' in message) {
      if ('id' in message) this.#serve(message);
      else this.#hear(message);
    }
  }

  #hear({ method, params = {} }: Message): void {
    if (method === 'notifications/progress') {
      const pending = this.#pending.get(params.progressToken);
      pending?.timer?.refresh();
      pending?.onProgress?.(params);
    } else if (method === 'notifications/subscriptions/acknowledged') {
      this.#pending.get(metaOf(params)[SUBSCRIPTION_ID_META_KEY])?.onAcknowledged?.();
    } else if (method === 'notifications/cancelled') {
      this.#serving.get(params.requestId)?.abort();
      // On stdio, this is one way for a server to end a subscription.
      const pending = this.#pending.get(params.requestId);
      if (pending?.onAcknowledged) pending.settle({});
    } else this.#handlers.onNotification({ method, params });
  }

  async #serve({ id, method, params }: JSONRPCRequest): Promise<void> {
    if (this.#serving.size >= MAX_OPEN_QUESTIONS) {
      const error = asWireError(`${MAX_OPEN_QUESTIONS} requests are still waiting for the client.`);
      return this.#send({ jsonrpc: '2.0', id, error });
    }
    const serving = new AbortController();
    this.#serving.set(id, serving);
    const answer = await this.#handlers.onRequest({ method, params }, serving.signal).then(
      (result) => ({ result }),
      (error) => ({ error: asWireError(error) }),
    );
    this.#serving.delete(id);
    if (!serving.signal.aborted) await this.#send({ jsonrpc: '2.0', id, ...answer });
  }
}

export function metaOf(fields: Fields | undefined): Fields {
  return isRecord(fields?._meta) ? fields._meta : {};
}

export function withMeta(fields: Fields | undefined, meta: Fields): Fields {
  return { ...fields, _meta: withNumbersOf(metaOf(fields), { ...metaOf(fields), ...meta }) };
}

function cancellation(signal: AbortSignal | undefined): Error {
  return new DOMException(typeof signal?.reason === 'string' ? signal.reason : 'cancelled', 'AbortError');
}

function asWireError(error: unknown) {
  const { code = ProtocolErrorCode.InternalError, data } = error instanceof ProtocolError ? error : {};
  return { code, message: errorMessage(error), data };
}
