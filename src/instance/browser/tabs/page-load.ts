import {
  type Activity,
  type Hello,
  type Metrics,
  type PageEvent,
  WHOLE_BUILD,
} from '../../../page/protocol.ts';
import type { Project } from '../../../query/project.ts';
import type { Proxies } from '../proxy/proxies.ts';
import type { RequestLog } from '../requests.ts';
import { describeMetrics, LEVEL_OF, type TabEvent } from './events.ts';
import { DocumentEvidence } from './evidence.ts';
import type { Failures } from './failures.ts';
import {
  fileOfModule,
  isBookkeeping,
  isServerRefresh,
  isServerRender,
  SERVER_COMPONENTS,
} from './frameworks.ts';
import type { History } from './history.ts';
import { describeRequest, describeResource } from './network.ts';
import { PageProblems } from './page-problems.ts';
import { Settling } from './settling.ts';
import { StackMapper } from './stacks.ts';
import type { TabRun } from './tab-run.ts';
import { actionTrigger, loadTrigger, requestTrigger, withoutQuery } from './triggers.ts';

/** A page that is still there after this long has started a download, or the user has chosen to stay. */
const LEAVING_MS = 10_000;

/** What a document shares with those of the instance's other tabs. */
export interface PageHost {
  project: Project;
  proxies: Proxies;
  requests: RequestLog;
  history: History;
  failures: Failures;
}

/** How a page reaches the instance. */
export interface Access {
  /** The origin that its key is for, as the browser knows it. */
  site: string;
  via: 'proxy' | 'extension';
}

type EventOf<Type> = Extract<PageEvent, { type: Type }>;

/** One document in a tab. It turns the page's events into the lines of the tab's run. */
export class PageLoad {
  readonly hello: Hello;
  readonly site: string;
  readonly via: Access['via'];
  readonly run: TabRun;
  readonly stacks: StackMapper;
  readonly problems: PageProblems;
  readonly metrics: Metrics = {};
  /** The app's own address, never the proxy's. */
  url: string;
  title: string;
  /** How the document was asked for, as far as is known. */
  method = 'GET';
  dropped = 0;
  lastBatch = 0;
  /** False until the load has settled for the first time. */
  hasSettled = false;
  /** Present while a load, a hot update or an interaction is going on. */
  settling: Settling | undefined;
  /** When the document was asked for, as far as is known. */
  startedAt = Date.now();
  /** Failures that others have seen. Each function says whether the page has reported it too. */
  readonly awaitedReports = new Set<() => boolean | undefined>();
  readonly #host: PageHost;
  readonly #session: string;
  readonly #evidence: DocumentEvidence;
  #leavingAt = 0;
  /** The trigger of the document's own request, if that has failed. */
  #failedAs: string | undefined;

  constructor(host: PageHost, session: string, run: TabRun, hello: Hello, { site, via }: Access) {
    this.#host = host;
    this.#session = session;
    this.run = run;
    this.hello = hello;
    this.site = site;
    this.via = via;
    this.url = host.proxies.appUrlOf(hello.url);
    this.title = hello.title;
    this.stacks = new StackMapper(host.proxies, host.project.identity.directory, this.url);
    const connectedAt = Date.now();
    this.#evidence = new DocumentEvidence(host.failures, session, () => this.url);
    this.problems = new PageProblems(this.#evidence, this.stacks, run, {
      toEvent: (description) => this.#remember(description),
      // New errors are dated after the latest pass, which would otherwise count as their fix.
      timeOf: (time) =>
        time < connectedAt && hello.resumed ? time : Math.max(time, host.failures.passedAt + 1),
    });
  }

  async start(): Promise<void> {
    const { requests, project } = this.#host;
    const record = this.hello.resumed ? undefined : requests.documentAt(this.url);
    const time = record?.time ?? Date.now();
    this.startedAt = time;
    this.method = record?.method ?? 'GET';
    this.run.opened(this.url);
    this.#remember({ type: 'navigation', level: 'info', text: this.url, time });
    // A page that only reconnects has not loaded again, so it proves nothing.
    this.hasSettled = this.hello.resumed === true;
    if (this.hasSettled) return;
    this.#begin('load', time, this.method === 'GET' ? undefined : requestTrigger(this));
    if (!record?.status || record.status >= 400) return;
    this.#evidence.noteSuccess(requestTrigger(this));
    const { text } = await describeRequest(record, project.mask);
    this.run.request({ text, time: Date.now() });
  }

  async take(given: PageEvent): Promise<void> {
    const { appUrlOf } = this.#host.proxies;
    const event = 'url' in given ? { ...given, url: appUrlOf(given.url) } : given;
    const { time, cause } = event;
    const causedBy = cause && requestTrigger({ ...cause, url: appUrlOf(cause.url) });
    switch (event.type) {
      case 'console':
      case 'error': {
        const level = event.type === 'error' ? 'error' : LEVEL_OF[event.level];
        if (level === 'error' || level === 'warning') return this.problems.addLogged(event, level, causedBy);
        const { frames } = await this.stacks.map(event.stack);
        const logged = this.#remember({ type: 'console', level, text: event.text, time, frames });
        if (level !== 'debug' || !isBookkeeping(event.text)) this.run.output(logged);
        return;
      }
      case 'compile-error':
        return this.problems.noteCompileError(event);
      case 'request':
        return this.#takeRequest(event);
      case 'resource':
        if (event.status !== undefined && event.status < 400)
          return this.noteSuccess(requestTrigger({ method: 'GET', url: event.url }));
        return this.problems.addResource(
          await describeResource(
            event,
            this.#host.requests.all.filter(({ time }) => time >= this.startedAt),
            this.#host.project.mask,
          ),
          event,
        );
      case 'performance':
        Object.assign(this.metrics, event.metrics);
        this.#remember({ type: 'performance', level: 'info', text: describeMetrics(event.metrics), time });
        return;
      case 'interaction':
        if (event.text)
          this.run.output(this.#remember({ type: 'interaction', level: 'info', text: event.text, time }));
        if (event.action) this.#begin('action', time, actionTrigger(event.action, this.url));
        return;
      case 'navigation':
        return this.#takeNavigation(event);
      case 'hot-update':
        return this.#takeHotUpdate(event);
      case 'leaving':
        this.#leavingAt = Date.now();
        this.#begin('update', time);
        return this.#evidence.spoil();
    }
  }

  /** A request of this trigger has been answered well. */
  noteSuccess(trigger: string): void {
    // An error page may take its styles from its own path, as Flask's debugger does.
    if (trigger === this.#failedAs) return;
    if (this.#evidence.noteSuccess(trigger)) this.settling ??= new Settling(Date.now());
  }

  /** Takes what the page was last doing, or undefined when it has not said. */
  measure(activity: Activity | undefined): void {
    const { settling } = this;
    if (!settling || Date.now() - this.#leavingAt < LEAVING_MS) return;
    if ([...this.awaitedReports].some((isReported) => !isReported())) return;
    const { origin } = new URL(this.url);
    const requests = this.#host.requests.all.filter(({ url }) => url.startsWith(`${origin}/`));
    if (activity && settling.take(activity, requests, this.#evidence.isRechecking))
      this.#settle(activity.overlay);
    else if (settling.isOverdue) this.giveUp();
    else return;
    this.run.loaded();
  }

  /** Ends what is going on without a verdict on it. */
  giveUp(): void {
    this.#evidence.spoil();
    this.#settle(true);
  }

  #settle(hasOverlay: boolean): void {
    this.problems.releaseErrors();
    const shown = this.method === 'GET' ? loadTrigger(this.url) : requestTrigger(this);
    for (const trigger of this.#evidence.settle(shown, hasOverlay)) this.run.passed(trigger);
    this.problems.releaseWarnings();
    this.settling = undefined;
    this.hasSettled = true;
  }

  #begin(
    kind: Parameters<DocumentEvidence['begin']>[0],
    time: number,
    trigger = loadTrigger(this.url),
  ): void {
    this.#evidence.begin(kind, trigger);
    if (kind !== 'action') this.run.loading(withoutQuery(this.url));
    this.settling ??= new Settling(time);
    this.settling.extend();
  }

  async #takeRequest(event: EventOf<'request'>): Promise<void> {
    const { requests, project } = this.#host;
    const isPage = event.method === 'PAGE';
    const record = requests.addFromPage(event, this.run.tag);
    // The proxy knows why a request failed. A page is never told.
    const isExplained = event.statusHidden ? event.status === 0 : isPage || event.status === record.status;
    const answer =
      isExplained && !event.intended
        ? { ...record }
        : { ...record, status: event.status, failure: event.failure };
    if (isPage) answer.method = this.method;
    if (answer.status === 0 && event.intended) answer.failure = 'aborted';
    else if (event.status === 0 && !record.viaProxy && this.via === 'proxy' && !event.statusHidden)
      answer.failure = `${event.failure}: its server is down, or does not allow the origin ${this.site}`;
    else if (event.status === 0 && Number(answer.status) < 300 && answer.status !== 204)
      answer.failure ??= event.failure;

    const report = await describeRequest(answer, project.mask, isPage);
    if (isPage && report.request && report.level !== 'debug') this.#failedAs = requestTrigger(report.request);
    // A 404 for a hot update is only webpack's cue to reload.
    if (report.level !== 'debug' && !isBookkeeping(event.url)) return this.problems.addRequest(report, event);
    const described = this.#remember({
      type: 'network',
      level: 'debug',
      text: report.text,
      time: event.time,
    });
    if (report.status === 0 || isBookkeeping(event.url)) return;
    this.run.request(described);
    const headers = event.request?.headers;
    if (isServerRefresh(headers)) this.#takeHotUpdate({ module: SERVER_COMPONENTS, time: event.time });
    if (!isServerRender(headers)) this.noteSuccess(requestTrigger(event));
  }

  #takeNavigation({ url, title, time }: EventOf<'navigation'>): void {
    if (URL.parse(url)?.origin !== new URL(this.url).origin) return;
    this.title = title;
    if (url === this.url) return;
    const isNewRoute = loadTrigger(url) !== loadTrigger(this.url);
    this.url = url;
    this.run.output(
      this.#remember({ type: 'navigation', level: 'info', text: `${url} ${JSON.stringify(title)}`, time }),
    );
    if (isNewRoute) this.#begin(this.hasSettled ? 'route' : 'load', time);
  }

  #takeHotUpdate({ module, failed, time }: Omit<EventOf<'hot-update'>, 'type'>): void {
    this.stacks.forget();
    const file = module && fileOfModule(module);
    const hasRecovered = file === WHOLE_BUILD && !failed;
    if (!file || hasRecovered || !this.#evidence.noteModule(file)) this.#begin('update', time);
    if (!file) return;
    this.#evidence.noteModule(file);
    this.settling?.extend();
    if (file === WHOLE_BUILD) this.#evidence.isBuildBroken = failed === true;
    else this.#remember({ type: 'navigation', level: 'debug', text: `hot update ${file}`, time });
  }

  #remember(description: Omit<TabEvent, 'url' | 'frames'> & { frames?: string[] }): TabEvent {
    const event = { frames: [], ...description, url: this.url };
    this.#host.history.add(this.#session, this.run.tag, event);
    return event;
  }
}
