import * as z from 'zod';
import { clearedTest } from '../../../query/clear.ts';
import { reachesLevel } from '../../../query/lines.ts';
import { formatClock, plural, shorten } from '../../../support/format.ts';
import type { Mask } from '../../../support/mask.ts';
import { parseSince } from '../../../support/time.ts';
import { levelArgument, limitArgument, sinceArgument, timeoutArgument } from '../../../tools/arguments.ts';
import { defineTool, READ_ONLY } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import type { Browser } from '../browser.ts';
import { EVENT_TYPES } from '../tabs/events.ts';
import type { PastEvent } from '../tabs/history.ts';
import type { Tab } from '../tabs/tab.ts';
import { describeNoBrowser, namedTab } from './choose-tab.ts';
import { newestLines } from './newest-lines.ts';

const MAX_EVENT_CHARS = 1_000;
const MAX_FRAMES_SHOWN = 5;

const filters = {
  session_id: z.string().optional().describe('Only this tab.'),
  url: z.string().optional().describe("A part of the page's URL."),
  since: sinceArgument,
};

export const telemetrySessions = defineTool({
  name: 'telemetry_sessions',
  description: 'Browser tabs as JSON, with their session_id, error count, load timings and web vitals.',
  input: { ...filters, limit: limitArgument(10, 60) },
  annotations: READ_ONLY,
  live: true,
  run({ session_id, url, since, limit }, context: LiveContext) {
    const { browser } = context.instance;
    const from = since === undefined ? 0 : parseSince(since);
    const tabs = (session_id === undefined ? browser.tabs.all : [namedTab(context, session_id)]).filter(
      (tab) =>
        tab.activeAt >= from &&
        context.project
          .mask(tab.load.url)
          .toLowerCase()
          .includes(browser.proxies.appUrlOf(url ?? '').toLowerCase()),
    );
    const { folder, pairingCode } = browser.extension;
    const remarks = [
      tabs.length > limit && `${tabs.length - limit} more; raise limit to see them.`,
      browser.tabs.open.length === 0 &&
        `${describeNoBrowser(context)} For a page that cannot go through the proxy, the user can load the extension in ${folder} and pair the site with the code ${pairingCode}`,
    ];
    return {
      json: tabs
        .slice(0, limit)
        .map((tab) => describeSession(tab, browser, clearedTest(context.project, context.reader))),
      text: remarks.filter(Boolean).join('\n'),
    };
  },
});

export const telemetryEvents = defineTool({
  name: 'telemetry_events',
  description:
    'What happened in browser tabs, newest last, also before a reload. With timeout_ms it waits for a match.',
  input: {
    ...filters,
    type: z.enum(EVENT_TYPES).optional(),
    level: levelArgument,
    limit: limitArgument(50, 500),
    timeout_ms: timeoutArgument(0),
  },
  annotations: READ_ONLY,
  live: true,
  async run({ session_id, type, level, url, since, limit, timeout_ms }, context: LiveContext) {
    const { tabs, proxies } = context.instance.browser;
    const { mask } = context.project;
    const session = session_id === undefined ? undefined : namedTab(context, session_id).id;
    const from = since === undefined ? 0 : parseSince(since);
    const part = url && proxies.appUrlOf(url).toLowerCase();
    const isCleared = clearedTest(context.project, context.reader);
    const matching = () =>
      tabs.history.filter(
        (event) =>
          event.time >= from &&
          !isCleared(event.time, event.tag) &&
          (!session || event.session === session) &&
          (!type || event.type === type || (type === 'error' && event.level === 'error')) &&
          reachesLevel(event, level) &&
          (!part || mask(event.url).toLowerCase().includes(part)),
      );
    await tabs.until(() => matching().length > 0, timeout_ms, context.signal);

    const events = matching();
    const isMixed = new Set(events.map((event) => event.session)).size > 1;
    const { open } = tabs;
    const dropped = open.reduce(
      (sum, tab) => sum + (!session || tab.id === session ? tab.load.dropped : 0),
      0,
    );
    const lines = [
      newestLines(events, (event) => describeEvent(event, isMixed, mask), limit, context),
      open.length === 0 && describeNoBrowser(context),
      open.length > 0 &&
        events.length === 0 &&
        `No matching events; ${plural(open.length, 'tab')} connected.`,
      dropped > 0 && `${plural(dropped, 'event')} dropped: the page logs too fast.`,
    ];
    return { text: lines.filter(Boolean).join('\n') };
  },
});

export function describeSession(
  { id, isOpen, load }: Tab,
  { headless }: Browser,
  isCleared?: ReturnType<typeof clearedTest>,
) {
  const { hello, run, metrics } = load;
  return {
    session_id: id,
    tag: run.tag,
    url: load.url,
    title: load.title,
    connected: isOpen,
    via: load.via,
    headless: headless.has(id),
    ...(hello.framed && { framed: true }),
    browser: ['Edg', 'Firefox', 'Chrome', 'Safari']
      .map((name) => hello.userAgent.match(`${name}/\\d+`)?.[0])
      .find(Boolean),
    viewport: `${hello.viewport.width}x${hello.viewport.height}`,
    errors: load.problems.errors.filter(({ time }) => !isCleared?.(time, run.tag)).length,
    dropped: load.dropped,
    metrics,
  };
}

function describeEvent(
  { time, session, type, level, text, frames }: PastEvent,
  withSession: boolean,
  mask: Mask,
) {
  const kind = type === 'console' || (type === 'network' && level !== 'debug') ? `${type}.${level}` : type;
  const head = [formatClock(time), withSession && session, kind, shorten(mask(text), MAX_EVENT_CHARS)];
  const shown = frames.slice(0, MAX_FRAMES_SHOWN).map((frame) => shorten(mask(frame), 300));
  return [head.filter(Boolean).join(' '), ...shown].join('\n').replaceAll('\n', '\n    ');
}
