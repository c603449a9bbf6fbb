import { setMaxListeners } from 'node:events';
import { Agent, EnvHttpProxyAgent, fetch, type RequestInit as UndiciInit } from 'undici';
import { errorCode, errorMessage } from '../../support/errors.ts';
import { formatBytes } from '../../support/format.ts';
import { isLoopbackName } from '../../support/http.ts';

/** Calls have timeouts of their own, and an event stream may be quiet for days. */
const PATIENT = { headersTimeout: 0, bodyTimeout: 0 };

const direct = new Agent(PATIENT);
let proxied: EnvHttpProxyAgent | undefined;

/** Honours the proxy variables, but never for loopback. A body, or one event of a stream, fails past `maxBytes`. */
export async function boundedFetch(url: string | URL, init: RequestInit | undefined, maxBytes: number) {
  const isLocal = isLoopbackName(new URL(url).hostname);
  if (!isLocal) proxied ??= new EnvHttpProxyAgent(PATIENT);
  const { signal, release } = ownSignal(init?.signal);
  try {
    const { body, status, statusText, headers } = await fetch(url, {
      ...(init as UndiciInit),
      headers: [...new Headers(init?.headers)],
      signal,
      dispatcher: isLocal ? direct : proxied,
    });
    const limit = sizeLimit(maxBytes, headers.get('content-type')?.includes('text/event-stream') ?? false);
    Promise.resolve(body?.pipeTo(limit.writable)).then(release, release);
    return new Response(body && limit.readable, { status, statusText, headers: [...headers] });
  } catch (error) {
    release();
    throw error;
  }
}

/** A transport uses one signal for all its requests, and fetch would leave a listener on it for each. */
function ownSignal(shared: AbortSignal | null | undefined) {
  const own = new AbortController();
  const abort = () => own.abort(shared?.reason);
  if (shared) setMaxListeners(0, shared);
  if (shared?.aborted) abort();
  shared?.addEventListener('abort', abort);
  return { signal: own.signal, release: () => shared?.removeEventListener('abort', abort) };
}

export class Oversized extends Error {}

function sizeLimit(maxBytes: number, perLine: boolean): TransformStream<Uint8Array, Uint8Array> {
  let bytes = 0;
  return new TransformStream({
    transform(chunk, controller) {
      const newline = perLine ? chunk.indexOf(0x0a) : -1;
      bytes += newline < 0 ? chunk.length : newline;
      if (bytes > maxBytes) throw new Oversized(`its answer is over the limit of ${formatBytes(maxBytes)}`);
      if (newline >= 0) bytes = chunk.length - chunk.lastIndexOf(0x0a);
      controller.enqueue(chunk);
    },
  });
}

/** fetch says only "fetch failed", and keeps the reason in its cause. */
export function rootCause(error: unknown): string {
  if (error instanceof Error && error.cause) return rootCause(error.cause);
  return errorMessage(error) || (errorCode(error) ?? 'no connection');
}
