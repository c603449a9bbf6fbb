import { randomUUID } from 'node:crypto';
import type {
  Batch,
  Command,
  EvaluationResult,
  Hello,
  InstanceMessage,
  Metrics,
  PageEvent,
} from '../../../page/protocol.ts';
import type { Project } from '../../../query/project.ts';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { log } from '../../../support/log.ts';
import { SECOND, within } from '../../../support/time.ts';
import { MODULE_PATH } from '../proxy/own-routes.ts';
import type { Proxies } from '../proxy/proxies.ts';
import type { RequestLog } from '../requests.ts';
import { describeEvent, type TabEvent } from './events.ts';
import type { History } from './history.ts';
import { StackMapper } from './stacks.ts';
import { TabRun } from './tab-run.ts';

/** A tab that has not come back after this long was closed, and not merely reloaded. */
const RETURN_MS = 5 * SECOND;

/** What a tab shares with the instance's other tabs. */
export interface TabHost {
  project: Project;
  proxies: Proxies;
  requests: RequestLog;
  history: History;
  tagFor(tab: Tab): string;
  /** Wakes the calls that wait for something to happen in a tab. */
  changed(): void;
}

/** One connection of a page. */
export interface Link {
  /** The origin that its key is for, as the browser knows it. */
  site: string;
  via: 'proxy' | 'extension';
  send(message: InstanceMessage): void;
  close(): void;
}

/** One document in a tab. */
export interface Load {
  hello: Hello;
  site: string;
  via: Link['via'];
  /** The app's own address, never the proxy's. */
  url: string;
  title: string;
  metrics: Metrics;
  dropped: number;
  run: TabRun;
  stacks: StackMapper;
  lastBatch: number;
}

/** A browser tab, across its reloads and reconnections. */
export class Tab {
  readonly id: string;
  readonly evaluations = new Map<string, { source: string; settle(outcome: EvaluationResult): void }>();
  load: Load;
  isOpen = true;
  /** When it last loaded a page or was clicked. */
  activeAt = Date.now();
  readonly #tabs: TabHost;
  #link: Link | undefined;
  #closeTimer: NodeJS.Timeout | undefined;
  /** Mapping a stack takes time, and events must stay in order. */
  #queue: Promise<void> = Promise.resolve();

  constructor(tabs: TabHost, id: string, hello: Hello, link: Link) {
    this.#tabs = tabs;
    this.id = id;
    this.load = this.#begin(hello, link);
    this.#connect(link, false);
  }

  get isConnected(): boolean {
    return this.#link !== undefined;
  }

  attach(hello: Hello, link: Link): void {
    const known = this.isOpen && hello.load === this.load.hello.load && link.site === this.load.site;
    if (!known) {
      const { run } = this.load;
      this.load = this.#begin(hello, link);
      this.#enqueue(() => run.end());
    }
    this.isOpen = true;
    this.#connect(link, known);
  }

  detach(link: Link): void {
    if (link !== this.#link) return;
    this.#link = undefined;
    this.#closeTimer = setTimeout(() => this.close(), RETURN_MS).unref();
    for (const [id, { settle }] of this.evaluations) {
      settle({ kind: 'outcome', id, failed: true, text: 'The page went away before the code had finished.' });
    }
  }

  close(): void {
    const link = this.#link;
    if (link) this.detach(link);
    link?.close();
    clearTimeout(this.#closeTimer);
    this.isOpen = false;
    this.load.run.end();
    this.#tabs.changed();
  }

  receive({ number, events, dropped }: Batch, link: Link): Promise<void> {
    const { load } = this;
    if (link !== this.#link || number <= load.lastBatch) return this.#queue;
    if (load.lastBatch === 0) this.#noteArrival(load, events[0]?.time ?? Date.now());
    load.lastBatch = number;
    return this.#enqueue(async () => {
      for (const event of events) await this.#take(event, load);
      load.dropped += dropped;
      load.run.drops.add(dropped);
      load.run.flush();
      this.#tabs.changed();
    });
  }

  settle(outcome: EvaluationResult): void {
    const evaluation = this.evaluations.get(outcome.id);
    this.evaluations.delete(outcome.id);
    // What the code logged is stored by the time that its value is known.
    this.#enqueue(() => evaluation?.settle(outcome));
  }

  send(command: Command): void {
    if (!this.#link) throw new UserError(`The tab ${this.id} is not connected. Reload it, or open another.`);
    this.#link.send(command);
  }

  /** Calls an async function in the page. Undefined when it has not finished in time. */
  async evaluate(source: string, timeoutMs: number): Promise<EvaluationResult | undefined> {
    const id = randomUUID();
    this.send({
      kind: 'evaluate',
      id,
      source,
      module: this.load.via === 'proxy' ? MODULE_PATH + id : undefined,
    });
    const outcome = await within(
      timeoutMs,
      new Promise<EvaluationResult>((settle) => this.evaluations.set(id, { source, settle })),
    );
    this.evaluations.delete(id);
    return outcome;
  }

  #begin(hello: Hello, { site, via }: Link): Load {
    const { proxies, project } = this.#tabs;
    const url = proxies.appUrlOf(hello.url);
    const run = new TabRun(project.identity, this.#tabs.tagFor(this), url);
    const stacks = new StackMapper(proxies, project.identity.directory, url);
    this.activeAt = Date.now();
    return { hello, site, via, url, title: hello.title, metrics: {}, dropped: 0, run, stacks, lastBatch: 0 };
  }

  /** The page itself reports only the navigations within its document. Its run opens with this one already. */
  #noteArrival({ url }: Load, time: number): void {
    this.#tabs.history.add(this.id, { type: 'navigation', level: 'info', text: url, time, url, frames: [] });
  }

  #connect(link: Link, known: boolean): void {
    const previous = this.#link;
    if (previous) this.detach(previous);
    previous?.close();
    clearTimeout(this.#closeTimer);
    this.#link = link;
    link.send({ kind: 'welcome', known });
  }

  #enqueue(work: () => void | Promise<void>): Promise<void> {
    this.#queue = this.#queue
      .then(work)
      .catch((error) => log.warn(`A tab's events were lost: ${errorMessage(error)}`));
    return this.#queue;
  }

  async #take(given: PageEvent, load: Load): Promise<void> {
    const { proxies, requests } = this.#tabs;
    const event = 'url' in given ? { ...given, url: proxies.appUrlOf(given.url) } : given;
    if (event.type === 'request') {
      const { status, failure } = requests.addFromPage(event, load.run.tag);
      const isCrossOrigin = load.via === 'proxy' && URL.parse(event.url)?.origin !== new URL(load.url).origin;
      // The proxy knows why a request failed. A page is never told.
      if (isCrossOrigin && status === 0 && !event.intended) {
        event.failure = `${failure}: its server is down, or does not allow the origin ${load.site}`;
      } else if (status === 0) Object.assign(event, { status, failure });
    } else if (event.type === 'performance') {
      Object.assign(load.metrics, event.metrics);
    } else if (event.type === 'interaction') {
      this.activeAt = Date.now();
    } else if (event.type === 'hot-update') {
      load.stacks.forget();
      if (load === this.load && this.isOpen)
        load.run.hotUpdate(event.time, URL.parse(event.module ?? '')?.pathname, load.url);
    } else if (event.type === 'navigation') {
      if (URL.parse(event.url)?.origin !== new URL(load.url).origin) return;
      load.title = event.title;
      if (event.url === load.url) return;
      load.url = event.url;
    }
    const { frames, scripts } = await load.stacks.map('stack' in event ? event.stack : undefined);
    const told: TabEvent = { ...describeEvent(event, requests.all), time: event.time, url: load.url, frames };
    load.run.add(told, scripts);
    this.#tabs.history.add(this.id, told);
  }
}
