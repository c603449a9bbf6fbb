// The proxy and a headless browser see what no page can report: a worker's request, a stream that is cut off,
// an error in a frame of another origin. It is added to a tab's run once the page has had its turn.
import type { Project } from '../../../query/project.ts';
import type { RedLine } from '../headless/red-lines.ts';
import { hasFailed, type RecordedRequest } from '../requests.ts';
import type { Failures } from './failures.ts';
import { isBookkeeping, isDevServerSocket } from './frameworks.ts';
import { describeRedLine, describeRequest } from './network.ts';
import type { PageLoad } from './page-load.ts';
import type { Tab } from './tab.ts';
import { requestTrigger } from './triggers.ts';

/** A page reports what it has heard within this time. */
const REPORT_MS = 700;
const MAX_AWAITED = 50;

interface TabList {
  project: Project;
  failures: Failures;
  open: Tab[];
  framesOf(tab: Tab): Tab[];
}

export function noticeRequest(tabs: TabList, record: RecordedRequest): void {
  const { status = 0, request, url } = record;
  const destination = request.header('sec-fetch-dest');
  const isDocument = request.header('sec-fetch-mode') === 'navigate';
  const trigger = requestTrigger(record);
  if (!hasFailed(record)) {
    // A page judges its documents and its own requests, since it may be forbidden to read a good answer.
    const isGood = (status >= 200 && status < 300) || status === 304;
    const mayPass =
      isGood && !isDocument && destination !== 'empty' && Number(tabs.failures.get(trigger)?.status) >= 400;
    if (mayPass) likeliestTab(tabs, record)?.update((load) => load.noteSuccess(trigger));
    return;
  }
  if (status >= 500) tabs.failures.note(trigger, { status });
  // An HTML document reports its own status.
  const isPage = isDocument && (status === 0 || record.response?.header('content-type')?.includes('html'));
  if (
    !destination ||
    isPage ||
    destination === 'document' ||
    isBookkeeping(url) ||
    url.endsWith('/favicon.ico')
  )
    return;
  // Only a document's own requests name it as their referrer. Browsers' developer tools send none.
  if (!request.header('referer')) return;
  const tab = likeliestTab(tabs, record);
  if (!tab || record.time < tab.load.startedAt) return;
  const time = Date.now();
  const isCutOff = status > 0 && status < 400;
  const isKnown = () =>
    record.isReported || (record.tabTag !== undefined && !isCutOff) || hasReported(tabs, tab, time, url);
  addUnlessKnown(tab, isKnown, async ({ problems }) =>
    problems.addRequest(await describeRequest(record, tabs.project.mask), { time }),
  );
}

/** Takes a line whose URL is the app's. */
export function noticeRedLine(tabs: TabList, tab: Tab, line: RedLine, time: number): void {
  const { url, stack, text } = line;
  if (url && (isBookkeeping(url) || isDevServerSocket(url) || url.endsWith('/favicon.ico'))) return;
  addUnlessKnown(
    tab,
    () => hasReported(tabs, tab, time, url),
    ({ problems }) =>
      url
        ? problems.addRequest(describeRedLine(text, url, tabs.project.mask), { time })
        : problems.addLogged({ type: 'error', text, stack, time }, 'error'),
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

function likeliestTab({ open }: TabList, { url, request }: RecordedRequest): Tab | undefined {
  const referrer = request.header('referer') ?? url;
  const origin = URL.parse(referrer)?.origin;
  const candidates = open.filter(
    ({ isConnected, load }) => isConnected && new URL(load.url).origin === origin,
  );
  return candidates.find(({ load }) => load.url.replace(/#.*/, '') === referrer) ?? candidates[0];
}
