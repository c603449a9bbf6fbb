import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ProtocolEra } from '@modelcontextprotocol/server';
import { parseJsonBody, readText } from '../../support/http.ts';
import { parseExact, unmarkNumbers } from '../exact-json.ts';
import type { Offer } from '../mount.ts';
import { createSession } from '../server.ts';

// The SDK speaks Request and Response. Its own Node adapter holds a stream's headers back until the first
// event, notices a closed stream only at the next one, and queues without bound for a client that does not read.

export const MAX_UNREAD_BYTES = 64 * 1024 * 1024;
const MAX_BODY_BYTES = 10 * 1024 * 1024;

/** `ifEmpty` is the text that an empty body stands for. */
export async function readJsonBody(request: IncomingMessage, ifEmpty = ''): Promise<unknown> {
  const text = (await readText(request, MAX_BODY_BYTES)).trim() || ifEmpty;
  try {
    return parseExact(text);
  } catch {
    // This throws too, with the position in the text as it was sent.
    return parseJsonBody(text);
  }
}

/** A server whose answers will go out through `sendWebResponse`. */
export function createWebServer(offer: Offer, era: ProtocolEra, stateful: boolean) {
  return Object.assign(createSession(offer, { era, stateful }).server, { marksNumbers: true });
}

/** Aborts when the client goes before it has its whole answer. */
export function whenAbandoned(response: ServerResponse): AbortSignal {
  const abandoned = new AbortController();
  if (response.destroyed) abandoned.abort();
  response.once('close', () => response.writableEnded || abandoned.abort());
  return abandoned.signal;
}

/** Without its body, which the SDK is given parsed. */
export function toWebRequest(request: IncomingMessage, signal: AbortSignal): Request {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(request.headersDistinct)) {
    for (const value of values) headers.append(name, value);
  }
  const url = new URL(request.url ?? '/', `http://${request.headers.host}`);
  return new Request(url, { method: request.method, headers, signal });
}

export async function sendWebResponse(response: ServerResponse, { status, headers, body }: Response) {
  response.writeHead(status, Object.fromEntries(headers));
  if (!body) return void response.end();
  if (headers.get('content-type')?.startsWith('text/event-stream')) response.flushHeaders();

  // The SDK hands over one whole message at a time.
  const decoder = new TextDecoder();
  const reader = body.getReader();
  const stopReading = () => void reader.cancel().catch(() => {});
  if (response.destroyed) return stopReading();
  response.once('close', stopReading);
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    if (response.writableLength > MAX_UNREAD_BYTES) return void response.destroy();
    response.write(unmarkNumbers(decoder.decode(part.value, { stream: true })));
  }
  response.end();
}
