import { later } from '../activity.ts';
import { MAX_BODY_BYTES, TEXT_TYPES } from '../protocol.ts';
import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { beginRequest } from './request.ts';

const BODY_WAIT_MS = 500;

export function watchFetch(record: Recorder): void {
  watchBodyReads();
  const original = window.fetch;
  window.fetch = function fetch(...args) {
    const [input, init] = args;
    const given = input instanceof Request ? input : undefined;
    const request = beginRequest(record, {
      method: init?.method ?? given?.method ?? 'GET',
      url: given?.url ?? String(input),
      headers: init?.headers ?? given?.headers,
      body: init?.body,
    });

    // The page gets the derived promise, so a failure that it ignores is still an unhandled rejection.
    return original(...args).then(
      (response) => {
        const { status, headers, type } = response;
        const answeredAt = performance.now();
        const opaque = status === 0 && { failure: type, intended: true };
        peekAtBody(response).then((body) =>
          request.end({ status, response: { headers: [...headers], body }, ...opaque }, answeredAt),
        );
        request.announce({ status, ...opaque });
        if (status >= 400) announcers.set(response, () => request.announce({ status }));
        return response;
      },
      (error: unknown) => {
        const signal = init?.signal ?? given?.signal;
        const intended = signal?.aborted && signal.reason?.name !== 'TimeoutError';
        const failure = intended ? 'aborted' : serialise(error instanceof Error ? error.message : error);
        request.announce({ status: 0, intended });
        request.end({ status: 0, failure, intended });
        throw error;
      },
    );
  };
}

/** For each failed response, what notes that the page is handling it. */
const announcers = new WeakMap<Response, () => void>();

/** A page often throws only once it has read a failed response's body. */
function watchBodyReads(): void {
  const { prototype } = Response;
  const { json, text } = prototype;
  prototype.text = function () {
    const announce = announcers.get(this);
    return announce ? text.call(this).finally(announce) : text.call(this);
  };
  prototype.json = function () {
    // The browser's own SyntaxError has no stack, and Chromium tells no listener when it goes unhandled.
    const placed = new SyntaxError();
    return json
      .call(this)
      .finally(announcers.get(this))
      .catch((error: unknown) => {
        if (!(error instanceof SyntaxError)) throw error;
        placed.stack = placed.stack?.replace(/^SyntaxError/, () => String(error));
        placed.message = error.message;
        throw placed;
      });
  };
}

/** The start of a text body, read from a copy. A stream that goes on is not waited for. */
async function peekAtBody(response: Response): Promise<string | undefined> {
  const type = response.headers.get('content-type') ?? '';
  if (!TEXT_TYPES.test(type) || type.includes('event-stream')) return undefined;
  let text = '';
  try {
    const reader = response.clone().body?.getReader();
    const stop = () => reader?.cancel().catch(() => {});
    later(stop, BODY_WAIT_MS);
    const decoder = new TextDecoder();
    while (reader && text.length < MAX_BODY_BYTES) {
      const { done, value } = await reader.read();
      if (done) break;
      text += decoder.decode(value.subarray(0, MAX_BODY_BYTES), { stream: true });
    }
    stop();
  } catch {
    // The page learns of a broken body from its own copy.
  }
  return text.slice(0, MAX_BODY_BYTES);
}
