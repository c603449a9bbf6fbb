import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { OWN_PATH, SCRIPT_PATH, SOCKET_PATH } from '../../../page/protocol.ts';
import {
  HttpError,
  isLoopbackName,
  isSameToken,
  refuseUpgrade,
  requireLocalHost,
  requireOwnOrigin,
  sendError,
} from '../../../support/http.ts';
import { SECOND } from '../../../support/time.ts';
import { UpgradesOnlyToWebSocket } from '../../http/loopback-server.ts';
import { type Headers, RecordedMessage, type RecordedRequest, type RequestLog } from '../requests.ts';
import type { ProxyContext } from './context.ts';
import { forward } from './forward.ts';
import { towardsApp } from './headers.ts';
import { listenOnLocalhost } from './listen.ts';
import { answerOwnRoute } from './own-routes.ts';
import { tunnel } from './tunnel.ts';
import { MAX_HEADER_BYTES, Upstream } from './upstream.ts';

/** A page that has not connected this long after it was served is taken to be blocked. */
const CONNECT_PATIENCE_MS = 3 * SECOND;

/** What a proxy needs of the instance around it. */
export interface ProxyHost {
  requests: RequestLog;
  /** Turns any proxy's URL into its app's, and leaves other text alone. */
  appUrlOf(url: string): string;
  acceptPage(proxy: DevProxy, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void>;
  /** The code that an evaluation in flight is to import. */
  moduleOf(id: string): string | undefined;
  /** The address on which a run's own processes listen on a port, if that is known. */
  addressOf(runId: string, port: number): Promise<string | undefined>;
  note(message: string): void;
}

/** A loopback reverse proxy for one app. */
export class DevProxy implements ProxyContext {
  readonly target: URL;
  readonly upstream: Upstream;
  readonly host: ProxyHost;
  port = 0;
  /** The run that printed the target. */
  source: { runId: string; tag: string; folder: string } | undefined;
  /** When it was last asked for, by a request or a tool. */
  usedAt = 0;
  /** Why the latest page is not captured. */
  captureProblem: string | undefined;
  readonly #key: string;
  readonly #sockets = new Set<Socket>();
  #stopListening = () => {};
  #connectedAt = 0;
  #expectation: NodeJS.Timeout | undefined;

  constructor(origin: string, key: string, host: ProxyHost) {
    this.target = new URL(origin);
    this.upstream = new Upstream(
      this.target,
      async () => this.source && host.addressOf(this.source.runId, Number(this.target.port)),
    );
    this.host = host;
    this.#key = key;
  }

  /** Cookies go by host name and not by port, so the app's own name keeps the user signed in. */
  get origin(): string {
    const { hostname } = this.target;
    return `http://${hostname === '127.0.0.1' || hostname.endsWith('.localhost') ? hostname : 'localhost'}:${this.port}`;
  }

  async listen(wantedPort: number | undefined): Promise<void> {
    const server = createServer({
      IncomingMessage: UpgradesOnlyToWebSocket,
      maxHeaderSize: MAX_HEADER_BYTES,
      // Uploads and idle connections are the app's and the browser's to time.
      requestTimeout: 0,
      keepAliveTimeout: 0,
    });
    server.on('connection', (socket) =>
      this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket))),
    );
    server.on('request', (request, response) => this.#answer(request, response));
    server.on('upgrade', (request, socket, head) => this.#upgrade(request, socket, head));
    const { port, close } = await listenOnLocalhost(server, wantedPort);
    this.port = port;
    this.#stopListening = close;
  }

  close(): void {
    clearTimeout(this.#expectation);
    this.#stopListening();
    for (const socket of this.#sockets) socket.destroy();
    this.upstream.close();
  }

  begin(request: IncomingMessage): { record: RecordedRequest; headers: Headers } {
    const headers = towardsApp(request, this.target, this.host.appUrlOf);
    this.usedAt = Date.now();
    const record = this.host.requests.add({
      time: this.usedAt,
      method: request.method ?? 'GET',
      url: this.target.origin + request.url,
      viaProxy: true,
      serverTag: this.source?.tag,
      request: new RecordedMessage(headers),
    });
    return { record, headers };
  }

  end(record: RecordedRequest): void {
    this.host.requests.emit('end', record);
  }

  scriptTag(nonce: string): string {
    return `<script src="${SCRIPT_PATH}" data-key="${this.#key}" nonce="${nonce}"></script>`;
  }

  expectPage({ url, time }: RecordedRequest, response: ServerResponse): void {
    response.on('finish', () => {
      clearTimeout(this.#expectation);
      this.#expectation = setTimeout(() => {
        if (this.#connectedAt >= time) return;
        this.reportUncaptured(url, 'the page script was blocked, perhaps by a Content-Security-Policy');
      }, CONNECT_PATIENCE_MS).unref();
    });
  }

  reportUncaptured(url: string, reason: string): void {
    const captureProblem = `${url.replace(/\?.*/, '')} is not captured: ${reason}.`;
    if (captureProblem !== this.captureProblem) this.note(captureProblem);
    this.captureProblem = captureProblem;
  }

  note(message: string): void {
    this.host.note(message);
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      if (admit(request) === 'own')
        await answerOwnRoute(this.upstream, this.host.moduleOf, request, response);
      else forward(this, request, response);
    } catch (error) {
      sendError(response, error);
    }
  }

  async #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on('error', () => socket.destroy());
    try {
      if (admit(request) === 'app') return tunnel(this, request, socket, head);
      const { pathname, searchParams } = new URL(request.url ?? '', this.origin);
      if (pathname !== SOCKET_PATH || !isSameToken(searchParams.get('key') ?? undefined, this.#key)) {
        throw new HttpError(403, "This is not the page's key. Reload the page.");
      }
      this.#connectedAt = Date.now();
      this.captureProblem = undefined;
      await this.host.acceptPage(this, request, socket, head);
    } catch (error) {
      refuseUpgrade(socket, error);
    }
  }
}

/** Refuses what a foreign page sends, and says whose route the rest is for. */
function admit(request: IncomingMessage): 'own' | 'app' {
  const { url = '', headers } = request;
  requireLocalHost(request);
  if (!url.startsWith('/')) throw new HttpError(400, 'This proxy serves one app. Ask for a path.');
  if (url.startsWith(OWN_PATH)) {
    requireOwnOrigin(request);
    return 'own';
  }
  // A sign-in provider posts its form back to the app. The app gets that Origin as it is, and judges it.
  const isNavigation = headers['sec-fetch-mode'] === 'navigate' && headers['sec-fetch-dest'] === 'document';
  const isLocal = headers.origin === undefined || isLoopbackName(URL.parse(headers.origin)?.hostname ?? '');
  if (isLocal || isNavigation || headers['sec-fetch-site'] === 'same-origin') return 'app';
  throw new HttpError(403, 'Pages from another site may not use the dev proxy.');
}
