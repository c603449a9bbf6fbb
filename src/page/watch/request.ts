import { beginWait } from '../activity.ts';
import { MAX_BODY_BYTES, type RequestReport } from '../protocol.ts';
import { serialise, stackOf } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { handleFailureOf } from './cause.ts';
import { noticeWebpackUpdate } from './hot-updates.ts';
import { noticeNextFrames } from './hydration.ts';

export type Ending = Pick<RequestReport, 'status' | 'statusHidden' | 'failure' | 'intended' | 'response'>;

export interface Sent {
  method: string;
  url: string | URL;
  headers: HeadersInit | undefined;
  body: unknown;
}

export interface OpenRequest {
  /** Call it just before the page's code learns of the ending. */
  announce(ending: Ending): void;
  /** Records the request. A body may have taken some time to read since it was answered. */
  end(ending: Ending, answeredAt?: number): void;
}

export function beginRequest(record: Recorder, sent: Sent): OpenRequest {
  const { headers, body } = sent;
  const name = { method: String(sent.method).toUpperCase(), url: serialise(absolute(sent.url)) };
  const startedAt = performance.now();
  const callSite = new Error();
  const endWait = beginWait();
  noticeWebpackUpdate(name.url, record);
  noticeNextFrames(name.url, body);
  const hasFailed = ({ status, intended }: Ending) => status >= 400 || (status === 0 && !intended);
  return {
    announce: (ending) => hasFailed(ending) && handleFailureOf(name),
    end(ending, answeredAt = performance.now()) {
      endWait();
      const isText = typeof body === 'string' || body instanceof URLSearchParams;
      record('request', () => ({
        type: 'request',
        ...name,
        durationMs: answeredAt - startedAt,
        request: {
          headers: [...new Headers(headers)],
          body: isText ? String(body).slice(0, MAX_BODY_BYTES) : undefined,
        },
        stack: hasFailed(ending) ? stackOf(callSite) : undefined,
        ...ending,
      }));
    },
  };
}

function absolute(url: string | URL): string {
  return URL.canParse(url, document.baseURI) ? new URL(url, document.baseURI).href : String(url);
}
