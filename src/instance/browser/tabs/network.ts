// Joins what a page says of a request with what the proxy saw of it.
import type { PageEvent, RequestName } from '../../../page/protocol.ts';
import { formatDuration, shorten } from '../../../support/format.ts';
import type { Mask } from '../../../support/mask.ts';
import type { Level } from '../../../support/run.ts';
import { hasFailed, type RecordedRequest } from '../requests.ts';
import { summariseBody } from './body-summary.ts';
import type { FailedRequest } from './evidence.ts';

/** It differs with each edit, and would make one fault look like many. */
const VITE_STAMP = /\?t=\d{13}$/;
const MAX_URL_CHARS = 300;
/** An element's error comes this soon after the request that caused it has ended. */
const CAUSE_WITHIN_MS = 2_000;

/** Without these the page does not work, whatever the status. They are elements, or values of Sec-Fetch-Dest. */
const ESSENTIAL = /^(?:script|link|style|worker|sharedworker|serviceworker)$/;

export interface NetworkReport extends FailedRequest {
  level: Level;
  text: string;
  /** Absent when no request is to blame, as when a script is refused for its type. */
  request?: RequestName;
}

type Answered = Pick<RecordedRequest, 'method' | 'url' | 'status' | 'failure' | 'durationMs' | 'response'>;

export async function describeRequest(request: Answered, mask: Mask, isPage = false): Promise<NetworkReport> {
  const { method, url, status = 0, failure, durationMs = 0 } = request;
  const name = `${isPage ? 'The page' : method} ${shorten(mask(url), MAX_URL_CHARS)}`;
  const facts = { status, kind: isPage ? 'code' : 'data', request: { method, url } } as const;
  if (!hasFailed(request)) {
    const ending =
      status === 0 ? `has no status (${failure})` : `answered ${status} in ${formatDuration(durationMs)}`;
    return { ...facts, level: 'debug', text: `${name} ${ending}` };
  }
  if (status === 0) return { ...facts, level: 'error', text: `${name} failed with status 0 (${failure})` };
  const detail = failure ?? (await bodyOf(request, mask));
  const level = status >= 500 || failure ? 'error' : 'warning';
  return { ...facts, level, text: `${name} answered ${status}${detail && `: ${detail}`}` };
}

export async function describeResource(
  { element, url, status: seen, time }: Extract<PageEvent, { type: 'resource' }>,
  requests: readonly RecordedRequest[],
  mask: Mask,
): Promise<NetworkReport> {
  const recent = requests.filter(
    (request) => time - request.time - (request.durationMs ?? 0) < CAUSE_WITHIN_MS,
  );
  const own = recent.findLast((request) => request.url === url);
  // A module fails as a whole when one of its imports does.
  const isImport = (other: RecordedRequest) =>
    hasFailed(other) && other.request.header('sec-fetch-dest') === 'script';
  const mayBeImport = element === 'script' && seen === undefined && own !== undefined;
  const cause = own && hasFailed(own) ? own : mayBeImport ? recent.findLast(isImport) : undefined;
  if (cause) cause.isReported = true;

  const status = seen ?? cause?.status ?? 0;
  const type = element === 'other' ? (cause?.request.header('sec-fetch-dest') ?? element) : element;
  const request = {
    method: cause?.method ?? (/^(?:beacon|ping)$/.test(type) ? 'POST' : 'GET'),
    url: cause?.url ?? url,
  };
  const body = cause && (await bodyOf(cause, mask));
  const reason =
    cause?.failure ?? (status || (own && `it answered ${own.status}, and the browser refused it`));
  return {
    status,
    kind: type === 'script' ? 'code' : 'resource',
    request: cause || seen || !(own || type === 'script') ? request : undefined,
    level: ESSENTIAL.test(type) || status >= 500 ? 'error' : 'warning',
    text: `Failed to load <${type}> ${shorten(mask(request.url.replace(VITE_STAMP, '')), MAX_URL_CHARS)}${reason ? ` (${reason})` : ''}${body ? `: ${body}` : ''}`,
  };
}

/** A failed request that is known only from the browser's console, which does not give its method. */
export function describeRedLine(text: string, url: string, mask: Mask): NetworkReport {
  const status = Number(text.match(/status of (\d{3})/)?.[1] ?? 0);
  return {
    status,
    kind: 'resource',
    request: { method: 'GET', url },
    level: status >= 400 && status < 500 ? 'warning' : 'error',
    text: `Failed to load ${shorten(mask(url), MAX_URL_CHARS)} (${status || text.replace(/^.*?(?:resource|failed): ?/, '')})`,
  };
}

async function bodyOf({ response }: Answered, mask: Mask): Promise<string> {
  // Masked before it is cut, since half a secret is not recognised.
  return summariseBody(mask((await response?.text()) ?? ''));
}
