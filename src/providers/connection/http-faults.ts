import { STATUS_CODES } from 'node:http';
import { ProtocolError } from '@modelcontextprotocol/server';
import { formatDuration, shorten } from '../../support/format.ts';
import { HOUR, SECOND } from '../../support/time.ts';
import { isRecord, parseJson } from '../../support/values.ts';
import { Fault, Refusal } from './channel.ts';

const MAX_REASON_CHARS = 500;
const MAX_PAGE_CHARS = 20_000;

/** What an HTTP error says about the request: a 4xx has not run, while a 5xx may have. */
export function faultOf({ status, headers }: Response, body: string, advice: string): Fault {
  const notBefore = status === 429 || status === 503 ? retryTime(headers.get('retry-after')) : undefined;
  const described = headers.get('www-authenticate')?.match(/error_description="([^"]*)"/)?.[1];
  const answer = errorIn(body);
  const isPage = headers.get('content-type')?.includes('html');
  const text = isPage
    ? body.slice(0, MAX_PAGE_CHARS).replace(/<(script|style)\b.*?<\/\1>|<[^<>]*>/gis, ' ')
    : body;
  const reason = (answer?.message ?? text).replace(/\s+/g, ' ').trim();
  const parts = [
    `it answered HTTP ${status} ${shorten(reason || described || (STATUS_CODES[status] ?? ''), MAX_REASON_CHARS)}`,
    notBefore && `It asks for a pause of ${formatDuration(notBefore - Date.now())}`,
    advice,
  ];
  const message = parts.flatMap((part) => (part ? part.trim().replace(/\.$/, '') : [])).join('. ');
  if (status >= 500) return Object.assign(new Fault(message), { notBefore });
  const isAboutAccess = [401, 403, 429].includes(status);
  return Object.assign(new Refusal(message), {
    status,
    notBefore,
    answer: isAboutAccess ? undefined : answer,
  });
}

/** A 200 may hold a gateway's web page, or an error that names no request. The SDK would drop what either says. */
export function isErrorInDisguise({ headers }: Response, body: string): boolean {
  if (headers.get('content-type')?.includes('html')) return body.includes('<');
  const message = body.length <= MAX_PAGE_CHARS && body.includes('"error"') && parseJson(body);
  return isRecord(message) && Boolean(message.error) && (message.id ?? null) === null;
}

/** `Retry-After` is a number of seconds or a date. */
function retryTime(header: string | null): number | undefined {
  const time = /^\d+(\.\d+)?$/.test(header ?? '')
    ? Date.now() + Number(header) * SECOND
    : Date.parse(header ?? '');
  return Number.isNaN(time) ? undefined : Math.min(Math.max(time, Date.now()), Date.now() + HOUR);
}

function errorIn(body: string): ProtocolError | undefined {
  const message = parseJson(body);
  const {
    code,
    message: text,
    data,
  } = isRecord(message) && message.jsonrpc && isRecord(message.error) ? message.error : {};
  return typeof code === 'number' && typeof text === 'string'
    ? new ProtocolError(code, text, data)
    : undefined;
}
