import type { Readable, Writable } from 'node:stream';
import {
  type JSONRPCMessage,
  ProtocolErrorCode,
  type RequestId,
  type Transport,
} from '@modelcontextprotocol/server';
import { formatBytes } from '../support/format.ts';
import { isRecord } from '../support/values.ts';
import { parseExact, stringifyExact } from './exact-json.ts';

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const NEWLINE = 0x0a;
const EDGE_BYTES = 100;

interface LineOptions {
  graceMs?: number;
  maxBytes?: number;
  /** Takes each line that is no message. Of an oversized one it gets the start and the end. */
  onUnreadable?(text: string, bytes: number): void;
}

/**
 * MCP's stdio framing over any two streams. Unlike the SDK's transport it refuses an oversized message without
 * closing, and after the input has ended it can take `graceMs` to answer, as `echo … | devtap --hub` needs.
 */
export class LineTransport implements Transport {
  onmessage?: (message: JSONRPCMessage) => void;
  onerror?: (error: Error) => void;
  onclose?: () => void;
  readonly #input: Readable;
  readonly #output: Writable;
  readonly #options: LineOptions & { maxBytes: number };
  readonly #unanswered = new Set<RequestId>();
  #line = { parts: [] as Buffer[], bytes: 0 };
  #state: 'open' | 'ending' | 'closed' = 'open';

  constructor(
    input: Readable,
    output: Writable,
    { maxBytes = MAX_MESSAGE_BYTES, ...options }: LineOptions = {},
  ) {
    this.#input = input;
    this.#output = output;
    this.#options = { ...options, maxBytes };
  }

  async start(): Promise<void> {
    this.#input.on('data', this.#receive);
    for (const event of ['end', 'close', 'error']) this.#input.on(event, () => this.#endOfInput());
    this.#output.on('error', () => this.close());
    if (this.#input.readableEnded || this.#input.destroyed) setImmediate(() => this.close());
  }

  async send(message: JSONRPCMessage): Promise<void> {
    if (this.#state === 'closed') throw new Error('the connection is closed');
    await new Promise<void>((resolve, reject) => {
      this.#output.write(`${stringifyExact(message)}\n`, (error) => (error ? reject(error) : resolve()));
    });
    if (!('method' in message)) this.#settle(message.id);
  }

  async close(): Promise<void> {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#input.off('data', this.#receive);
    this.onclose?.();
  }

  readonly #receive = (data: Buffer): void => {
    for (let start = 0; start < data.length; ) {
      const newline = data.indexOf(NEWLINE, start);
      const end = newline < 0 ? data.length : newline + 1;
      this.#line.bytes += end - start;
      this.#line.parts.push(data.subarray(start, end));
      if (this.#line.bytes > this.#options.maxBytes) this.#line.parts = edgesOf(this.#line.parts);
      if (newline >= 0) this.#endLine();
      start = end;
    }
  };

  #endLine(): void {
    const { parts, bytes } = this.#line;
    this.#line = { parts: [], bytes: 0 };
    const text = Buffer.concat(parts).toString().trim();
    if (bytes > this.#options.maxBytes) {
      if (this.#options.onUnreadable) {
        this.#options.onUnreadable(text, bytes);
        return;
      }
      const message = `A message of ${formatBytes(bytes)} was dropped. The most is ${formatBytes(this.#options.maxBytes)}.`;
      this.send({ jsonrpc: '2.0', error: { code: ProtocolErrorCode.InvalidRequest, message } }).catch(
        () => {},
      );
      return;
    }
    try {
      if (text) this.#deliver(parseMessage(text));
    } catch (error) {
      this.#options.onUnreadable?.(text, bytes);
      if (error instanceof Error) this.onerror?.(error);
    }
  }

  #deliver(message: JSONRPCMessage): void {
    if ('method' in message) {
      // A listen is never answered, and neither is a cancelled request.
      if ('id' in message && message.method !== 'subscriptions/listen') this.#unanswered.add(message.id);
      if (message.method === 'notifications/cancelled') this.#settle(message.params?.requestId);
    }
    this.onmessage?.(message);
  }

  #settle(id: unknown): void {
    if (typeof id === 'string' || typeof id === 'number') this.#unanswered.delete(id);
    if (this.#state === 'ending' && this.#unanswered.size === 0) this.close();
  }

  #endOfInput(): void {
    if (this.#state !== 'open') return;
    this.#state = 'ending';
    this.#endLine();
    if (this.#unanswered.size === 0) this.close();
    else setTimeout(() => this.close(), this.#options.graceMs);
  }
}

export function parseMessage(text: string): JSONRPCMessage {
  const message = parseExact(text);
  if (isMessage(message)) return message;
  throw new Error('A line is not a JSON-RPC message.');
}

/** Checks only the frame. The SDK checks each message that it gets, and doing so twice slows every call. */
export function isMessage(message: unknown): message is JSONRPCMessage {
  const { jsonrpc, method, params = {}, result, error } = isRecord(message) ? message : {};
  const isWhole =
    method === undefined ? isRecord(result ?? error) : typeof method === 'string' && isRecord(params);
  return jsonrpc === '2.0' && isWhole;
}

function edgesOf(parts: Buffer[]): Buffer[] {
  return [
    Buffer.concat(parts, EDGE_BYTES),
    Buffer.from(Buffer.concat(parts.slice(-2)).subarray(-EDGE_BYTES)),
  ];
}
