import { EventEmitter } from 'node:events';
import { type HttpMessage, MAX_BODY_BYTES, type RequestReport, TEXT_TYPES } from '../../page/protocol.ts';
import { shorten } from '../../support/format.ts';
import { MASKED } from '../../support/mask.ts';
import { decodeStart } from './proxy/encodings.ts';

export const MAX_REQUESTS = 1_000;
const MAX_HEADERS = 100;
const MAX_HEADER_CHARS = 2_000;
/** How far apart the page's and the proxy's clocks may put the start of one request. */
const SAME_REQUEST_MS = 10_000;

const CREDENTIAL =
  /cookie|auth(?!enticate)|token|secret|passw|session|signature|[cx]srf|jwt|key$|credential$/i;

export type Headers = HttpMessage['headers'];

/** The headers of a request or a response, without credentials, and the start of its body if that is text. */
export class RecordedMessage {
  readonly headers: Headers;
  readonly #isText: boolean;
  readonly #parts: Buffer[] = [];
  #size = 0;

  constructor(headers: Headers) {
    this.headers = headers
      .slice(0, MAX_HEADERS)
      .map(([name, value]) => [name, CREDENTIAL.test(name) ? MASKED : shorten(value, MAX_HEADER_CHARS)]);
    this.#isText = TEXT_TYPES.test(this.header('content-type')?.split(';')[0] ?? 'text/plain');
  }

  /** A page sees bodies decoded. */
  static fromPage({ headers, body = '' }: HttpMessage = { headers: [] }): RecordedMessage {
    const message = new RecordedMessage(headers.filter(([name]) => name !== 'content-encoding'));
    message.add(Buffer.from(body));
    return message;
  }

  header(name: string): string | undefined {
    return this.headers.find(([other]) => other.toLowerCase() === name)?.[1];
  }

  readonly add = (part: Buffer): void => {
    const room = MAX_BODY_BYTES - this.#size;
    // A copy, since a view would keep the whole of a large chunk alive.
    if (this.#isText && room > 0) this.#parts.push(Buffer.from(part.subarray(0, room)));
    this.#size += part.length;
  };

  /** The start of the body, or nothing if it is not text. */
  async text(): Promise<string> {
    const start = await decodeStart(Buffer.concat(this.#parts), this.header('content-encoding'));
    return !start || start.includes(0) ? '' : start.toString('utf8', 0, MAX_BODY_BYTES);
  }

  async body(): Promise<string> {
    if (this.#size === 0) return '';
    const start = await decodeStart(Buffer.concat(this.#parts), this.header('content-encoding'));
    if (!start?.length || start.includes(0)) return `(${this.#size} bytes, not kept)`;
    const isCut = this.#size > MAX_BODY_BYTES || start.length > MAX_BODY_BYTES;
    return `${start.toString('utf8', 0, MAX_BODY_BYTES)}${isCut ? '\n… (only the first 16 KB are kept)' : ''}`;
  }
}

export interface RecordedRequest {
  id: number;
  time: number;
  method: string;
  /** The app's own address, never the proxy's. */
  url: string;
  /** Absent while it waits; 0 when it got no answer. */
  status?: number;
  failure?: string;
  durationMs?: number;
  /** The run that serves the URL. */
  serverTag?: string;
  /** The tab that made it. */
  tabTag?: string;
  viaProxy?: boolean;
  /** A page has reported its failure, though it is no request of the page's code. */
  isReported?: boolean;
  request: RecordedMessage;
  response?: RecordedMessage;
}

/** A request that its sender gave up has not failed. */
export function hasFailed({ status = 0, failure }: Pick<RecordedRequest, 'status' | 'failure'>): boolean {
  return status >= 400 || (failure !== undefined && failure !== 'aborted');
}

/** The newest requests that the proxies and the pages have seen, each once. It emits `end` when one ends at a proxy. */
export class RequestLog extends EventEmitter<{ end: [request: RecordedRequest] }> {
  /** Oldest first. */
  readonly all: RecordedRequest[] = [];
  #count = 0;

  add(request: Omit<RecordedRequest, 'id'>): RecordedRequest {
    const recorded = { id: ++this.#count, ...request };
    if (this.all.push(recorded) > MAX_REQUESTS) this.all.shift();
    return recorded;
  }

  /** The latest request by which a browser has loaded this page. */
  documentAt(address: string): RecordedRequest | undefined {
    const url = address.replace(/#.*/, '');
    return this.all.findLast(
      (other) => other.url === url && other.request.header('sec-fetch-mode') === 'navigate',
    );
  }

  /** What a proxy has recorded already only gains the tab's name. */
  addFromPage(report: RequestReport & { time: number }, tabTag: string): RecordedRequest {
    const { method, status, failure, durationMs } = report;
    const url = report.url.replace(/#.*/, '');
    const time = report.time - durationMs;
    const seen = this.all.findLast(
      (other) =>
        other.url === url.replace(/^ws/, 'http') &&
        !other.tabTag &&
        (method === 'PAGE' ||
          (other.method === method && (report.statusHidden || mayLeadTo(other.status, status)))) &&
        Math.abs(other.time - time) < SAME_REQUEST_MS,
    );
    if (seen) return Object.assign(seen, { tabTag, url });
    const request = RecordedMessage.fromPage(report.request);
    const response = report.response && RecordedMessage.fromPage(report.response);
    return this.add({ time, method, url, status, failure, durationMs, tabTag, request, response });
  }
}

/** A page sees only where a redirect ends, and the cached answer in place of a 304. */
function mayLeadTo(atProxy: number | undefined, inPage: number): boolean {
  return atProxy === undefined || atProxy === inPage || (atProxy >= 300 && atProxy < 400);
}
