import { MAX_BODY_BYTES, type RequestReport } from '../protocol.ts';
import { serialise, stackOf } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';

export type Ending = Pick<RequestReport, 'status' | 'failure' | 'intended' | 'response'>;

export interface Sent {
  method: string;
  url: string | URL;
  headers: HeadersInit | undefined;
  body: unknown;
}

/** Notes the start of a request. Call the result when it has been answered or has failed. */
export function beginRequest(record: Recorder, describe: () => Sent): (ending: Ending, at?: number) => void {
  const startedAt = performance.now();
  const callSite = new Error();
  return (ending, endedAt = performance.now()) =>
    record('request', () => {
      const { method, url, headers, body } = describe();
      const isText = typeof body === 'string' || body instanceof URLSearchParams;
      return {
        type: 'request',
        method: method.toUpperCase(),
        url: serialise(absolute(url)),
        durationMs: endedAt - startedAt,
        request: {
          headers: [...new Headers(headers)],
          body: isText ? String(body).slice(0, MAX_BODY_BYTES) : undefined,
        },
        stack: ending.status === 0 || ending.status >= 400 ? stackOf(callSite) : undefined,
        ...ending,
      };
    });
}

function absolute(url: string | URL): string {
  return URL.canParse(url, document.baseURI) ? new URL(url, document.baseURI).href : String(url);
}
