import type { Hello } from '../../../page/protocol.ts';
import type { Project } from '../../../query/project.ts';
import type { Proxies } from '../proxy/proxies.ts';
import type { RequestLog } from '../requests.ts';
import { Failures } from './failures.ts';
import { History } from './history.ts';
import { sessionIdOf } from './session-id.ts';
import { type PageConnection, Tab } from './tab.ts';
import { noticeRequest } from './unreported.ts';

export const MAX_OPEN_TABS = 50;
const MAX_CLOSED_TABS = 10;

/** The tabs that are, or lately were, connected. */
export class Tabs {
  readonly project: Project;
  readonly proxies: Proxies;
  readonly requests: RequestLog;
  readonly failures = new Failures();
  readonly history = new History();
  readonly #bySecret = new Map<string, Tab>();
  readonly #waiters = new Set<() => void>();
  readonly #note: (message: string) => void;
  #isClosed = false;

  constructor(project: Project, proxies: Proxies, requests: RequestLog, note: (message: string) => void) {
    this.project = project;
    this.proxies = proxies;
    this.requests = requests;
    this.#note = note;
    this.failures.on('passed', (trigger) => {
      for (const tab of this.open) if (tab.load.problems.retire(trigger)) tab.update(() => {});
    });
    requests.on('end', (request) => noticeRequest(this, request));
  }

  /** The likeliest to be meant comes first: open before closed, pages before frames, then the latest used. */
  get all(): Tab[] {
    const rank = (tab: Tab) => (tab.isConnected ? 0 : tab.isOpen ? 2 : 4) + Number(tab.load.hello.framed);
    return [...this.#bySecret.values()].sort((a, b) => rank(a) - rank(b) || b.activeAt - a.activeAt);
  }

  get open(): Tab[] {
    return this.all.filter((tab) => tab.isOpen);
  }

  /** Undefined when there is no room for it. */
  greet(hello: Hello, link: PageConnection): Tab | undefined {
    let tab = this.#bySecret.get(hello.tab);
    const isNew = !tab?.isOpen;
    if (this.#isClosed || (isNew && this.open.length >= MAX_OPEN_TABS)) return undefined;
    if (tab) tab.attach(hello, link);
    else tab = new Tab(this, sessionIdOf(hello.tab), hello, link);
    this.#bySecret.set(hello.tab, tab);
    for (const { load } of this.all.filter(({ isOpen }) => !isOpen).slice(MAX_CLOSED_TABS)) {
      this.#bySecret.delete(load.hello.tab);
    }
    if (isNew) this.#note(`${tab.load.run.tag}: connected, ${tab.load.url}`);
    this.changed();
    return tab;
  }

  /** The frames that a tab's page holds. Each reports as a tab of its own. */
  framesOf({ load: { hello } }: Tab): Tab[] {
    return this.all.filter(
      (tab) => tab.isConnected && [hello.load, hello.tab].includes(tab.load.hello.top ?? ''),
    );
  }

  /** Whether a tab's page and its frames have finished loading and are quiet. */
  isSettled(tab: Tab): boolean {
    return [tab, ...this.framesOf(tab)].every(({ load }) => load.hasSettled && !load.run.isLoading);
  }

  /** A new tab takes the first tag that is free, and so supersedes a closed tab's run. */
  freeTag(): string {
    const taken = new Set(this.open.map(({ load }) => load.run.tag));
    let number = 1;
    while (taken.has(`browser:${number}`)) number++;
    return `browser:${number}`;
  }

  changed(): void {
    for (const look of this.#waiters) look();
  }

  /** Resolves with the first truthy value of `look`, or with its last once the time is up. */
  async until<T>(look: () => T, timeoutMs: number, signal = new AbortController().signal): Promise<T> {
    let wake = () => {};
    const onChange = () => look() && wake();
    const stop = () => wake();
    const timer = setTimeout(stop, timeoutMs);
    signal.addEventListener('abort', stop);
    this.#waiters.add(onChange);
    if (!look() && !signal.aborted) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
    this.#waiters.delete(onChange);
    signal.throwIfAborted();
    return look();
  }

  close(): void {
    this.#isClosed = true;
    for (const tab of this.open) tab.close();
  }
}
