import * as z from 'zod';
import { clearedTest } from '../../../query/clear.ts';
import { UserError } from '../../../support/errors.ts';
import { formatClock, formatDuration, plural, shorten } from '../../../support/format.ts';
import type { Mask } from '../../../support/mask.ts';
import { parseSince } from '../../../support/time.ts';
import { limitArgument, sinceArgument } from '../../../tools/arguments.ts';
import { defineTool, READ_ONLY } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import type { RecordedMessage, RecordedRequest } from '../requests.ts';
import { describeNoBrowser } from './choose-tab.ts';
import { newestLines } from './newest-lines.ts';

/** `error`, `success` and `all` are what users of similar servers write. */
const STATUS = /^(?:0|\d\d\d|\dxx|failed|error|success|all)$/;

export const proxyRequests = defineTool({
  name: 'proxy_requests',
  description: 'HTTP requests that the dev proxy or a page saw, newest last. Status 0 is no answer.',
  input: {
    url: z.string().optional().describe('A part of the URL.'),
    status: z.coerce
      .string()
      .toLowerCase()
      .refine((status) => STATUS.test(status), 'Give a status such as 404, 5xx, 0 or failed')
      .optional()
      .describe('404, 5xx, 0, or failed (0 and 400 up).'),
    tag: z.string().optional().describe("A server's or tab's tag."),
    since: sinceArgument,
    limit: limitArgument(30, 1_000),
    id: z.int().optional().describe('This one, with headers and bodies.'),
  },
  annotations: READ_ONLY,
  live: true,
  async run({ url, status, tag, since, limit, id }, context: LiveContext) {
    const { mask } = context.project;
    const isCleared = clearedTest(context.project, context.reader);
    const { all: recorded } = context.instance.browser.requests;
    const all = recorded.filter(({ time, tabTag, serverTag }) => !isCleared(time, tabTag, serverTag));
    if (id !== undefined) {
      const request = recorded.find((candidate) => candidate.id === id);
      if (!request)
        throw new UserError(
          `No request has the id ${id}; only the newest 1,000 are kept. Leave id out to list them.`,
        );
      return { text: await describeInFull(request, mask), verbatim: true };
    }
    if (all.length === 0) {
      const isWatching = context.instance.browser.tabs.open.length > 0;
      return { text: `No requests yet. ${isWatching ? '' : describeNoBrowser(context)}`.trim() };
    }
    const from = since === undefined ? 0 : parseSince(since);
    const part = url && context.instance.browser.proxies.appUrlOf(url).toLowerCase();
    const matching = all.filter(
      (request) =>
        request.time >= from &&
        (!status || hasStatus(request, status)) &&
        (!tag ||
          [request.serverTag, request.tabTag].some((label) =>
            label?.toLowerCase().includes(tag.toLowerCase()),
          )) &&
        (!part || mask(request.url).toLowerCase().includes(part)),
    );
    const newest = matching.at(-1);
    if (!newest) return { text: `None of ${plural(all.length, 'request')} matches. Loosen the filters.` };
    const lines = newestLines(matching, (request) => describeRequest(request, mask), limit, context);
    return { text: `${lines}\nOne in full: ${context.describeCall('proxy_requests', { id: newest.id })}` };
  },
});

export function hasStatus({ status }: RecordedRequest, wanted: string): boolean {
  if (wanted === 'all') return true;
  if (status === undefined) return false;
  const isFailed = status === 0 || status >= 400;
  if (wanted === 'failed' || wanted === 'error') return isFailed;
  if (wanted === 'success') return !isFailed;
  return wanted.endsWith('xx') ? Math.floor(status / 100) === Number(wanted[0]) : status === Number(wanted);
}

/** `#12 14:03:22 POST http://localhost:5173/api/cart 500 34ms` */
export function describeRequest(request: RecordedRequest, mask: Mask, urlChars = 200): string {
  const { id, time, method, url, status = 'pending', failure, durationMs } = request;
  const took = durationMs === undefined ? 'open' : formatDuration(durationMs);
  const outcome = `${status} ${took}${failure ? ` (${mask(failure)})` : ''}`;
  return `#${id} ${formatClock(time)} ${mask(method)} ${shorten(mask(url), urlChars)} ${outcome}`;
}

export async function describeInFull(
  request: RecordedRequest,
  mask: Mask,
  bodyChars = Number.POSITIVE_INFINITY,
) {
  const part = async (title: string, message: RecordedMessage | undefined) => {
    if (!message) return [];
    const headers = message.headers.map(([name, value]) => `  ${mask(name)}: ${mask(value)}`);
    const body = shorten(mask(await message.body()), bodyChars);
    return [`${title} headers:`, ...headers, ...(body ? [`${title} body:`, body] : [])];
  };
  const parts = [await part('Request', request.request), await part('Response', request.response)];
  return [describeRequest(request, mask, 2_000), ...parts.flat()].join('\n');
}
