// The proxy and a headless browser see what no page can report: a worker's request, a stream that is cut off,
// an error in a frame of another origin. It is added to a tab's run once the page has had its turn.
import type { Project } from '../../../query/project.ts';
import type { RedLine } from '../headless/red-lines.ts';
import { hasFailed, type RecordedRequest, type RequestLog } from '../requests.ts';
import type { Failures } from './failures.ts';
import { isBookkeeping, isDevServerSocket } from './frameworks.ts';
import { describeRedLine, describeRequest } from './network.ts';
import type { PageLoad } from './page-load.ts';
import type { Tab } from './tab.ts';
import { requestTrigger } from './triggers.ts';

/** A page reports what it has heard within this time. */
const REPORT_MS = 700;
const CONNECT_MS = 3_000;
const NEW_PAGE_MS = 30_000;
const MAX_AWAITED = 50;

interface TabList {
  project: Project;
  failures: Failures;
  requests: RequestLog;
  open: Tab[];
  until<T>(look: () => T, timeoutMs: number): Promise<T>;
  framesOf(tab: Tab): Tab[];
}

/** Takes each request that has ended at a proxy. */
export async function noticeRequest(tabs: TabList, record: RecordedRequest): Promise<void> {
  const { status = 0, request, url } = record;
  const destination = request.header('sec-fetch-dest');
  const referrer = request.header('referer');
  const isDocument = request.header('sec-fetch-mode') === 'navigate';
  const trigger = requestTrigger(record);
  const onSameOrigin = () => {
    const origin = URL.parse(referrer ?? url)?.origin;
    return tabs.open.filter(({ isConnected, load }) => isConnected && new URL(load.url).origin === origin);
  };
  if (!hasFailed(record)) {
    // A page judges its documents and its own requests, since it may be forbidden to read a good answer.
    const isGood =
      ((status >= 200 && status < 300) || status === 304) && !isDocument && destination !== 'empty';
    if (isGood && Number(tabs.failures.get(trigger)?.status) >= 400)
      await onSameOrigin()[0]?.update((load) => load.noteSuccess(trigger));
    return;
  }
  if (status >= 500) tabs.failures.note(trigger, { status });
  const reportsItself =
    destination === 'document' ||
    (isDocument && (status === 0 || record.response?.header('content-type')?.includes('html')));
  // A browser's developer tools send no referrer.
  if (!destination || !referrer || reportsItself || isNoFault(url)) return;

  const time = Date.now();
  const tab = await tabShowing(tabs, referrer, onSameOrigin);
  if (!tab || record.time < tab.load.startedAt) return;
  const isCutOff = status > 0 && status < 400;
  addUnlessKnown(
    tab,
    () =>
      record.isReported || (record.tabTag !== undefined && !isCutOff) || hasReported(tabs, tab, time, url),
    async ({ problems }) => problems.addRequest(await describeRequest(record, tabs.project.mask), { time }),
  );
}

/** Takes a line of a headless tab's console. Its URLs are the app's. */
export async function noticeRedLine(
  tabs: TabList,
  sessionId: string,
  { url, stack, text, page, thrown }: RedLine,
): Promise<void> {
  if (url && isNoFault(url)) return;
  const time = Date.now();
  const tab = await tabShowing(tabs, page, () =>
    tabs.open.filter(({ id, isConnected }) => id === sessionId && isConnected),
  );
  if (!tab || time < tab.load.startedAt) return;
  addUnlessKnown(
    tab,
    () =>
      thrown
        ? [tab, ...tabs.framesOf(tab)].some(({ load }) => load.problems.hasLogged(thrown, time))
        : hasReported(tabs, tab, time, url),
    ({ problems }) =>
      url
        ? problems.addRequest(describeRedLine(text, url, tabs.project.mask), { time })
        : problems.addLogged({ type: 'error', text, stack, time }, 'error'),
  );
}

const isNoFault = (url: string) =>
  isBookkeeping(url) || isDevServerSocket(url) || url.endsWith('/favicon.ico');

/** A failure can be known before its page has connected, so the page that was last served there is waited for. */
async function tabShowing(tabs: TabList, page: string, candidates: () => Tab[]): Promise<Tab | undefined> {
  const served = tabs.requests.documentAt(page);
  const find = () => candidates().find(({ load }) => load.startedAt === served?.time);
  const shows = ({ load }: Tab) => load.url.replace(/#.*/, '') === page;
  const isNew = served !== undefined && Date.now() - served.time < NEW_PAGE_MS;
  return (
    (isNew ? await tabs.until(find, CONNECT_MS) : undefined) ?? candidates().find(shows) ?? candidates()[0]
  );
}

function hasReported(tabs: TabList, tab: Tab, time: number, url: string | undefined): boolean {
  return [tab, ...tabs.framesOf(tab)].some(({ load }) => load.problems.hasReported(url, time));
}

function addUnlessKnown(
  tab: Tab,
  isKnown: () => boolean | undefined,
  add: (load: PageLoad) => Promise<void>,
): void {
  const { load } = tab;
  if (load.awaitedReports.size >= MAX_AWAITED) return;
  load.awaitedReports.add(isKnown);
  const finish = async (current: PageLoad) => {
    load.awaitedReports.delete(isKnown);
    if (current === load && !isKnown()) await add(load);
  };
  setTimeout(() => tab.updateAfterReports(finish), REPORT_MS).unref();
}
