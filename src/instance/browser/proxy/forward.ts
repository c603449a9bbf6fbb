import { randomBytes } from 'node:crypto';
import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { type Headers, RecordedMessage, type RecordedRequest } from '../requests.ts';
import type { ProxyContext } from './context.ts';
import { admitScript, admitScriptInHtml } from './csp.ts';
import { decodersFor } from './encodings.ts';
import { headersOf, mapHeaders, towardsBrowser, wantsPage } from './headers.ts';
import { Injector } from './injector.ts';
import { AddressRewriter, admitProxy } from './own-addresses.ts';
import { isHtml } from './sniff.ts';
import { upload } from './upload.ts';
import { describeFailure } from './upstream.ts';
import { sendWaitingPage } from './waiting-page.ts';

/** Statuses whose body is absent, partial or never shown. */
const NO_PAGE = new Set([204, 205, 206, 301, 302, 303, 304, 307, 308]);
const UNTRUE_OF_CHANGED_BODY = /^(?:content-(?:length|encoding|md5|digest)|digest|accept-ranges)$/;
const HTML_OR_JSON = /^(?:text\/(?:vnd\.[\w.-]+)?html|application\/(?:[\w.-]+\+)?json)\s*(?:;|$)/i;

interface Exchange {
  proxy: ProxyContext;
  request: IncomingMessage;
  response: ServerResponse;
  record: RecordedRequest;
}

/** Passes one request to the app and its answer back, both as they stream. */
export function forward(proxy: ProxyContext, request: IncomingMessage, response: ServerResponse): void {
  const { record, headers } = proxy.begin(request);
  const exchange = { proxy, request, response, record };
  const { method, url: path } = request;
  const hasBody = 'transfer-encoding' in request.headers || Number(request.headers['content-length']) > 0;
  const canRepeat = !hasBody && (method === 'GET' || method === 'HEAD');
  const startedAt = performance.now();
  let outgoing: ClientRequest;

  const send = (reuse: boolean) => {
    outgoing = proxy.upstream.request(
      { method, path, headers: [...headers.flat(), 'Connection', 'keep-alive'] },
      reuse,
    );
    outgoing.on('response', async (answer) => {
      try {
        await relay(exchange, answer);
      } catch (error) {
        answer.destroy();
        fail(exchange, error);
      }
    });
    outgoing.on('error', (error) => {
      // Once there is an answer, its own stream tells if it is incomplete.
      if (record.status !== undefined) return;
      if (outgoing.reusedSocket) send(false);
      else fail(exchange, error);
    });
    if (hasBody) upload(request.on('data', record.request.add), outgoing);
    else outgoing.end();
  };
  send(canRepeat);

  response.on('close', () => {
    record.durationMs = performance.now() - startedAt;
    if (record.status === undefined) Object.assign(record, { status: 0, failure: 'aborted' });
    if (!response.writableFinished) outgoing.destroy();
    proxy.end(record);
  });
}

async function relay(exchange: Exchange, answer: IncomingMessage): Promise<void> {
  const { proxy, request, response, record } = exchange;
  const status = answer.statusCode ?? 502;
  const headers = towardsBrowser(answer, request, proxy.target);
  record.status = status;
  record.response = new RecordedMessage(headersOf(answer));
  answer.on('error', () => {
    if (!response.destroyed) record.failure = 'the app cut the answer off';
    response.destroy();
  });
  const isPage = wantsPage(request) && hasBodyToShow(request, answer) && (await isHtml(request, answer));
  answer.on('data', record.response.add);
  if ((isPage || mayHoldLinks(request, answer)) && relayChanged(exchange, answer, headers, isPage)) return;

  response.writeHead(status, answer.statusMessage, headers.flat());
  // The first event of a stream may be long in coming.
  if (!('content-length' in answer.headers))
    setImmediate(() => answer.readableDidRead || response.flushHeaders());
  answer.pipe(response);
}

function hasBodyToShow(request: IncomingMessage, { statusCode = 0, headers }: IncomingMessage): boolean {
  const isShown = !NO_PAGE.has(statusCode) && !/^attachment/i.test(headers['content-disposition'] ?? '');
  return isShown && request.method !== 'HEAD';
}

function mayHoldLinks(request: IncomingMessage, answer: IncomingMessage): boolean {
  const { 'content-type': type = '', etag, 'last-modified': modified } = answer.headers;
  const destination = request.headers['sec-fetch-dest'];
  // A Turbo frame, an Inertia page, a list with a `next` link.
  const isData = destination === 'empty' && HTML_OR_JSON.test(type);
  // Files and bundlers' output come with a validator. A script or style without one is made by a view.
  const isGenerated = (destination === 'script' || destination === 'style') && !etag && !modified;
  return (isData || isGenerated) && hasBodyToShow(request, answer) && !isNext(answer);
}

/** Next builds no URLs from Host, and its pages count the bytes of their own data. */
function isNext({ headers }: IncomingMessage): boolean {
  return /\brsc\b/i.test(headers.vary ?? '');
}

/** Sends a body decoded, with the app's URLs leading to the proxy, and a page with the script in it. False when it cannot be read. */
function relayChanged(
  exchange: Exchange,
  answer: IncomingMessage,
  headers: Headers,
  isPage: boolean,
): boolean {
  const { proxy, request, response, record } = exchange;
  const encoding = answer.headers['content-encoding'];
  const decoders = decodersFor(encoding);
  if (!decoders) {
    if (isPage) proxy.reportUncaptured(record.url, `its Content-Encoding, ${encoding}, cannot be read`);
    return false;
  }
  const own = { host: request.headers.host ?? '', nonce: randomBytes(12).toString('hex') };
  const changed = mapHeaders(headers, (name, value) => {
    if (isPage && name.startsWith('content-security-policy'))
      return admitScript(admitProxy(value, proxy.target, own.host), own);
    return UNTRUE_OF_CHANGED_BODY.test(name) ? undefined : value;
  });
  response.writeHead(answer.statusCode ?? 200, answer.statusMessage, changed.flat());
  if (request.headers['sec-fetch-dest'] === 'document') proxy.expectPage(record, response);
  let source: Readable = answer;
  for (const decoder of decoders) {
    source = source.pipe(decoder).on('error', ({ message }) => {
      record.failure = `the answer is not valid ${encoding}: ${message}`;
      response.destroy();
    });
    response.on('close', () => decoder.destroy());
  }
  if (!isNext(answer)) source = source.pipe(new AddressRewriter(proxy.target, own.host));
  if (isPage)
    source = source.pipe(new Injector(proxy.scriptTag(own.nonce), (html) => admitScriptInHtml(html, own)));
  else response.flushHeaders();
  source.pipe(response);
  return true;
}

function fail({ proxy, request, response, record }: Exchange, error: unknown): void {
  record.status = 0;
  record.failure = describeFailure(error);
  request.resume();
  // A page's own request fails just as it would without the proxy.
  if (!wantsPage(request) || response.headersSent) response.destroy();
  else sendWaitingPage(response, proxy.target.origin, record.failure, proxy.scriptTag(''));
}
