import type { ConsoleLevel, Metrics, PageEvent, RequestReport } from '../../../page/protocol.ts';
import { shorten } from '../../../support/format.ts';
import type { Level } from '../../../support/run.ts';
import type { RecordedRequest } from '../requests.ts';

export const EVENT_TYPES = [
  'console',
  'error',
  'network',
  'performance',
  'interaction',
  'navigation',
] as const;

/** Something that happened in a tab, in words. */
export interface TabEvent {
  time: number;
  type: (typeof EVENT_TYPES)[number];
  level: Level;
  text: string;
  frames: string[];
  /** The page that it happened on. */
  url: string;
}

type Description = Pick<TabEvent, 'type' | 'level' | 'text'>;

const LEVEL_OF: Record<ConsoleLevel, Level> = {
  error: 'error',
  warn: 'warning',
  info: 'info',
  log: 'info',
  debug: 'debug',
};
const MAX_URL_CHARS = 300;
/** A script's error comes this soon after the request that caused it. */
const CAUSE_WITHIN_MS = 5_000;

/** Takes an event whose URLs are the app's. `requests` explain what the page is not told. */
export function describeEvent(event: PageEvent, requests: readonly RecordedRequest[]): Description {
  switch (event.type) {
    case 'console':
      return { type: 'console', level: LEVEL_OF[event.level], text: event.text };
    case 'error':
      return { type: 'error', level: 'error', text: event.text };
    case 'resource':
      return describeResource(event, requests);
    case 'request':
      return describeRequest(event);
    case 'performance':
      return { type: 'performance', level: 'info', text: describeMetrics(event.metrics) };
    case 'interaction':
      return { type: 'interaction', level: 'info', text: event.text };
    case 'navigation':
      return { type: 'navigation', level: 'info', text: `${event.url} ${JSON.stringify(event.title)}` };
    case 'hot-update':
      return { type: 'navigation', level: 'debug', text: `hot update ${event.module ?? ''}`.trim() };
  }
}

export function describeMetrics(metrics: Metrics): string {
  return Object.entries(metrics)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}

function describeRequest({ method, url, status, failure, intended }: RequestReport): Description {
  const isFailure = status >= 500 || (status === 0 && !intended);
  const outcome = status === 0 ? `failed with status 0 (${failure})` : `answered ${status}`;
  return {
    type: 'network',
    level: isFailure ? 'error' : status >= 400 ? 'warning' : 'debug',
    text: `${method === 'PAGE' ? 'The page' : method} ${shorten(url, MAX_URL_CHARS)} ${outcome}`,
  };
}

function describeResource(
  { element, url, time }: Extract<PageEvent, { type: 'resource' }>,
  requests: readonly RecordedRequest[],
): Description {
  const failed = requests.filter(
    ({ status, ...request }) =>
      (status === 0 || Number(status) >= 400) && time - request.time < CAUSE_WITHIN_MS,
  );
  const own = failed.findLast((request) => request.url === url);
  // A module fails as a whole when one of its imports does.
  const imported =
    element === 'script' && failed.findLast(({ request }) => request.header('sec-fetch-dest') === 'script');
  const cause = own ?? imported;
  const reason = cause ? ` (${own ? '' : `${cause.url}: `}${cause.failure ?? cause.status})` : '';
  return {
    type: 'network',
    level: element === 'script' || element === 'link' || Number(own?.status) >= 500 ? 'error' : 'warning',
    text: `Failed to load <${element}> ${shorten(url, MAX_URL_CHARS)}${reason}`,
  };
}
