import type { Run } from '../../../store/types.ts';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { isLoopbackName } from '../../../support/http.ts';
import { paint } from '../../../support/terminal.ts';
import { DAY, MINUTE } from '../../../support/time.ts';
import type { Host } from '../../host.ts';
import type { Remembered } from '../remembered.ts';
import { DevProxy, type ProxyHost } from './dev-proxy.ts';

export const MAX_PROXIES = 32;
/** A server that was stopped may be restarting, and its first visitor should get the waiting page. */
const RESTART_MS = MINUTE;

/** A project's proxies: one for each origin that a run has printed or a tool has named. */
export class Proxies {
  readonly #host: Host;
  readonly #proxyHost: ProxyHost;
  readonly #remembered: Remembered;
  readonly #byTarget = new Map<string, DevProxy>();
  /** Proxies open one at a time, so that two callers never open the same one. */
  #opening: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(host: Host, remembered: Remembered, proxyHost: ProxyHost) {
    this.#host = host;
    this.#remembered = remembered;
    this.#proxyHost = proxyHost;
    host.feed.on('update', (run, { urls }) => {
      for (const { url } of urls) this.offer(url, run);
    });
    host.feed.on('end', ({ id, end }) => {
      const closeUnused = () => this.#closeWhere(({ source, usedAt }) => source?.runId === id && !usedAt);
      const hasFinished = end?.reason === 'exited' && !end.signal;
      if (hasFinished) closeUnused();
      else setTimeout(closeUnused, RESTART_MS).unref();
    });
    host.config.on('change', () => this.#closeWhere(({ target }) => !this.allows(target)));
    // Tabs that outlived the last instance keep trying to reconnect to these ports.
    for (const { origin, visitedAt = 0 } of remembered.proxies) {
      if (Date.now() - visitedAt < DAY) this.open(new URL(origin)).catch(() => {});
    }
  }

  get all(): DevProxy[] {
    return [...this.#byTarget.values()];
  }

  allows({ protocol, hostname, port }: URL): boolean {
    if (protocol !== 'http:' && protocol !== 'https:') return false;
    if (isLoopbackName(hostname)) return Number(port) !== this.#host.http.port;
    return this.#host.config.value.proxy.hosts.some((host) => host.toLowerCase() === hostname);
  }

  /** The proxy of this app, or the proxy that this URL already leads to. */
  find(url: URL): DevProxy | undefined {
    return this.#byTarget.get(url.origin) ?? this.#listeningAt(url);
  }

  readonly appUrlOf = (address: string): string => {
    const url = URL.parse(address.replace(/^ws:/, 'http:'));
    const target = url && this.#listeningAt(url)?.target;
    if (!target) return address;
    const origin = address.startsWith('ws:') ? target.origin.replace('http', 'ws') : target.origin;
    return address.replace(/^\w+:\/\/[^/?#]+/, origin);
  };

  /** Opens a proxy for a URL that a run printed, where that is wanted and allowed. */
  async offer(address: string, run?: Run): Promise<DevProxy | undefined> {
    const url = URL.parse(address);
    if (!url || run?.kind === 'browser' || run?.kind === 'debug' || this.#listeningAt(url)) return undefined;
    const isWanted = this.#host.config.value.proxy.auto && this.allows(url);
    if (!isWanted && !this.find(url)) return undefined;
    try {
      const proxy = await this.open(url);
      if (run) proxy.source = { runId: run.id, tag: this.#host.project.labelOf(run), folder: run.folder };
      return proxy;
    } catch (error) {
      if (!this.#isClosed) this.#proxyHost.note(`No proxy for ${url.origin}: ${errorMessage(error)}`);
      return undefined;
    }
  }

  open(url: URL): Promise<DevProxy> {
    const opened = this.#opening.then(() => this.find(url) ?? this.#create(url));
    this.#opening = opened.catch(() => {});
    return opened;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#opening;
    this.#closeWhere(() => true);
  }

  async #create(url: URL): Promise<DevProxy> {
    const { origin, hostname } = url;
    if (this.#isClosed) throw new UserError('The instance is shutting down.');
    if (!this.allows(url)) {
      throw new UserError(
        isLoopbackName(hostname)
          ? `${origin} is devtap's own port. Give the URL of the app.`
          : `${hostname} is not a local host. The project's owner can allow it in devtap.jsonc: "proxy": { "hosts": ["${hostname}"] }`,
      );
    }
    if (this.#byTarget.size >= MAX_PROXIES) {
      const [idlest] = this.all.sort((a, b) => a.usedAt - b.usedAt);
      this.#closeWhere((proxy) => proxy === idlest);
    }
    const proxy = new DevProxy(origin, this.#remembered.keyFor('proxy', origin), this.#proxyHost);
    await proxy.listen(this.#remembered.proxyOf(origin)?.port);
    this.#byTarget.set(origin, proxy);
    this.#remembered.note({ origin, port: proxy.port });
    this.#host.console.note(`${origin} with browser capture: ${paint('cyan', proxy.origin)}`);
    return proxy;
  }

  #listeningAt({ protocol, hostname, port }: URL): DevProxy | undefined {
    if (protocol !== 'http:' || !isLoopbackName(hostname)) return undefined;
    return this.all.find((proxy) => proxy.port === Number(port));
  }

  #closeWhere(isOver: (proxy: DevProxy) => boolean): void {
    for (const proxy of this.all.filter(isOver)) {
      proxy.close();
      this.#byTarget.delete(proxy.target.origin);
    }
  }
}
