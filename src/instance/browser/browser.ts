import { stripVTControlCharacters } from 'node:util';
import type { Run } from '../../store/types.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Host, Part } from '../host.ts';
import { EXTENSION_FOLDER, serveExtension } from './extension.ts';
import { Headless, MAX_HEADLESS_TABS } from './headless/headless.ts';
import { MAX_PROXIES, Proxies } from './proxy/proxies.ts';
import { Remembered } from './remembered.ts';
import { MAX_REQUESTS, RequestLog } from './requests.ts';
import type { PageHandshake } from './tabs/page-socket.ts';
import { MAX_OPEN_TABS, Tabs } from './tabs/tabs.ts';
import { noticeRedLine } from './tabs/unreported.ts';

/** All that the instance has to do with browsers: dev proxies, the tabs that report to it, and a headless browser. */
export class Browser implements Part {
  readonly requests = new RequestLog();
  readonly headless: Headless = new Headless((id, line) => {
    const { appUrlOf } = this.proxies;
    noticeRedLine(this.tabs, id, { ...line, page: appUrlOf(line.page), url: line.url && appUrlOf(line.url) });
  });
  readonly proxies: Proxies;
  readonly tabs: Tabs;
  readonly extension: { folder: string; pairingCode: string };

  constructor(host: Host) {
    const remembered = new Remembered(host.project.identity.id);
    const note = (message: string) => host.console.note(host.project.mask(stripVTControlCharacters(message)));
    const accept = async (handshake: PageHandshake) =>
      (await import('./tabs/page-socket.ts')).acceptPage(this.tabs, handshake);

    this.proxies = new Proxies(host, remembered, {
      requests: this.requests,
      note,
      addressOf: (runId, port) => host.listeners.addressOf(runId, port),
      appUrlOf: (url) => this.proxies.appUrlOf(url),
      acceptPage({ target, port }, request, socket, head) {
        remembered.note({ origin: target.origin, port, visitedAt: Date.now() });
        return accept({ request, socket, head, via: 'proxy', site: `http://${request.headers.host}` });
      },
      moduleOf: (id) => {
        const evaluation = this.tabs.open.map((tab) => tab.evaluations.get(id)).find(Boolean);
        return evaluation && `export default ${evaluation.source}`;
      },
    });
    this.tabs = new Tabs(host.project, this.proxies, this.requests, note);
    this.extension = { folder: EXTENSION_FOLDER, pairingCode: serveExtension(host, remembered, accept) };
  }

  /** Where a URL that a run printed can be opened with capture. */
  async proxyUrlFor(url: string, run?: Run): Promise<string | undefined> {
    const proxy = await this.proxies.offer(url, run);
    return proxy && url.replace(/^\w+:\/\/[^/]+/, proxy.origin);
  }

  /** Closes a headless tab, and ends its run and those of its frames at once. */
  async closeHeadless(sessionId: string): Promise<void> {
    const tab = this.tabs.open.find(({ id }) => id === sessionId);
    const closing = tab ? [tab, ...this.tabs.framesOf(tab)] : [];
    await this.headless.closeTab(sessionId);
    for (const each of closing) each.close();
  }

  gauges(): Gauge[] {
    const { open } = this.tabs;
    return [
      { name: 'dev proxies', value: this.proxies.all.length, limit: MAX_PROXIES },
      { name: 'recorded requests', value: this.requests.all.length, limit: MAX_REQUESTS },
      { name: 'browser tabs', value: open.length, limit: MAX_OPEN_TABS },
      { name: 'headless tabs', value: this.headless.size, limit: MAX_HEADLESS_TABS },
      { name: 'browser events dropped', value: open.reduce((sum, { load }) => sum + load.dropped, 0) },
    ];
  }

  async close(): Promise<void> {
    this.tabs.close();
    await Promise.all([this.proxies.close(), this.headless.close()]);
  }
}
