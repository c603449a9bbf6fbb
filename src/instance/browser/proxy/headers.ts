// The app sees a request as if it had come directly, and the browser sees the answer as the proxy's own.
import type { IncomingMessage } from 'node:http';
import { isLoopbackName } from '../../../support/http.ts';
import type { Headers } from '../requests.ts';
import { onlyDecodable } from './encodings.ts';

const HOP_BY_HOP =
  /^(?:connection|keep-alive|proxy-connection|transfer-encoding|te|trailer|upgrade|http2-settings|expect)$/;
/** These would send the browser to a protocol that the proxy does not speak. */
const PROTOCOL_SWITCHES = /^(?:strict-transport-security|alt-svc)$/;
const REDIRECTS =
  /^(?:location|content-location|refresh|hx-redirect|hx-location|hx-push-url|x-inertia-location)$/;

export function headersOf({ rawHeaders }: IncomingMessage): Headers {
  const headers: Headers = [];
  for (let at = 0; at < rawHeaders.length; at += 2)
    headers.push([rawHeaders[at] ?? '', rawHeaders[at + 1] ?? '']);
  return headers;
}

/** `change` gets each name in lower case, and drops a header by returning undefined. */
export function mapHeaders(headers: Headers, change: (name: string, value: string) => string | undefined) {
  const changed: Headers = [];
  for (const [name, value] of headers) {
    const next = change(name.toLowerCase(), value);
    if (next !== undefined) changed.push([name, next]);
  }
  return changed;
}

/** Whether the answer may be shown as a page. A program that does not say counts as a browser. */
export function wantsPage({ headers }: IncomingMessage): boolean {
  return headers['sec-fetch-dest'] === undefined || headers['sec-fetch-mode'] === 'navigate';
}

export function towardsApp(
  request: IncomingMessage,
  target: URL,
  appUrlOf: (url: string) => string,
): Headers {
  const isPage = wantsPage(request) && request.headers.accept?.includes('text/html');
  return mapHeaders(headersOf(request), (name, value) => {
    if (name === 'host') return target.host;
    if (name === 'origin' || name === 'referer') return appUrlOf(value);
    if (name === 'transfer-encoding') return value;
    if (isPage && name === 'accept-encoding') return onlyDecodable(value);
    // A 304 would replace the cached page's policy with one that has no room for the script.
    if (isPage && (name === 'if-none-match' || name === 'if-modified-since')) return undefined;
    return HOP_BY_HOP.test(name) ? undefined : value;
  });
}

export function towardsBrowser(answer: IncomingMessage, request: IncomingMessage, target: URL): Headers {
  const { host, origin } = request.headers;
  const toProxy = (address: string) => {
    const url = URL.parse(address, target.href);
    if (!url || !isSameApp(url, target)) return address;
    // The app insists on another of its names. Sent back to the proxy, the browser would go round in circles.
    if (url.origin !== target.origin && url.pathname + url.search === request.url) return address;
    return `http://${host}${url.pathname}${url.search}${url.hash}`;
  };
  return mapHeaders(headersOf(answer), (name, value) => {
    if (HOP_BY_HOP.test(name) || PROTOCOL_SWITCHES.test(name)) return undefined;
    if (REDIRECTS.test(name)) return value.replace(/(?<=^|^\d+; ?url=)(?:https?:)?\/\/\S+/i, toProxy);
    if (name === 'link') return value.replace(/(?<=<)https?:\/\/[^>]+/g, toProxy);
    if (name === 'set-cookie' && !target.hostname.endsWith('localhost'))
      return value.replace(/; *domain=[^;]*/i, '');
    if (name === 'access-control-allow-origin' && origin && value === target.origin) return `http://${host}`;
    return value;
  });
}

function isSameApp(url: URL, target: URL): boolean {
  const isLocal = ({ hostname }: URL) => isLoopbackName(hostname) && !hostname.endsWith('.localhost');
  const isSameHost = url.hostname === target.hostname || (isLocal(url) && isLocal(target));
  return isSameHost && url.port === target.port && url.protocol === target.protocol;
}
