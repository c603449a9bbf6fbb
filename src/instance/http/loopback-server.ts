import { createServer, IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { Duplex, Writable } from 'node:stream';
import { TokenGuard } from '../../mcp/http/token-guard.ts';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import {
  bearerToken,
  createToken,
  HttpError,
  isSameToken,
  listen,
  refuseUpgrade,
  requireLocalHost,
  requireOwnOrigin,
  sendError,
} from '../../support/http.ts';
import { projectDataFolder } from '../../support/paths.ts';
import { isRecord } from '../../support/values.ts';

const HOST = '127.0.0.1';

export interface HttpHandler {
  /** The whole path, or with a closing slash everything below it. */
  path: string;
  /** `token` takes a bearer token and refuses other origins. An `own` route guards itself. */
  guard: 'token' | 'own';
  handle?(request: IncomingMessage, response: ServerResponse, url: URL): void | Promise<void>;
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer, url: URL): void | Promise<void>;
}

/** The instance's HTTP server. Its port and token are remembered, so URLs outlive a restart. */
export class LoopbackServer {
  readonly port: number;
  readonly token: string;
  readonly #server: Server;
  readonly #routes: HttpHandler[] = [];
  readonly #guard = new TokenGuard();

  static async listen(projectId: string, wantedPort: number | undefined): Promise<LoopbackServer> {
    const path = join(projectDataFolder(projectId), 'http.json');
    const saved = readJson(path);
    const { port, token } = isRecord(saved) && saved.version === 1 ? saved : {};
    const server = createServer({ IncomingMessage: UpgradesOnlyToWebSocket });
    const address = await listen(server, HOST, wantedPort ?? (typeof port === 'number' ? port : 0)).catch(
      (error) => (wantedPort === undefined ? listen(server, HOST, 0) : Promise.reject(error)),
    );
    const listening = new LoopbackServer(
      server,
      address.port,
      typeof token === 'string' ? token : createToken(),
    );
    writeFileAtomic(path, JSON.stringify({ version: 1, port: listening.port, token: listening.token }));
    return listening;
  }

  private constructor(server: Server, port: number, token: string) {
    this.#server = server;
    this.port = port;
    this.token = token;
    server.on('request', (request, response) => this.#answer(request, response));
    server.on('upgrade', (request, socket, head) => this.#upgrade(request, socket, head));
  }

  get origin(): string {
    return `http://${HOST}:${this.port}`;
  }

  add(route: HttpHandler): void {
    this.#routes.push(route);
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const { route, url } = this.#admit(request, response);
      if (!route.handle) throw new HttpError(426, 'This route takes only WebSocket connections.');
      await route.handle(request, response, url);
    } catch (error) {
      sendError(response, error);
    }
  }

  async #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on('error', () => socket.destroy());
    try {
      const { route, url } = this.#admit(request, socket);
      if (!route.upgrade) throw new HttpError(400, 'This route takes no upgrade.');
      await route.upgrade(request, socket, head, url);
    } catch (error) {
      refuseUpgrade(socket, error);
    }
  }

  #admit(request: IncomingMessage, answer: Writable): { route: HttpHandler; url: URL } {
    requireLocalHost(request);
    const url = URL.parse(request.url ?? '', this.origin);
    const route = this.#routes.find(({ path }) =>
      path.endsWith('/') ? url?.pathname.startsWith(path) : url?.pathname === path,
    );
    if (!url || !route) throw new HttpError(404, 'This is a devtap instance, and it has no such route.');
    if (route.guard === 'token') {
      requireOwnOrigin(request);
      if (!isSameToken(bearerToken(request), this.token)) this.#guard.admit(request, answer);
    }
    return { route, url };
  }
}

/** Java's HttpClient offers `Upgrade: h2c` with every request, and Node would take each for an upgrade. */
export class UpgradesOnlyToWebSocket extends IncomingMessage {
  get upgrade(): boolean {
    return (
      /\bupgrade\b/i.test(this.headers.connection ?? '') && /^websocket$/i.test(this.headers.upgrade ?? '')
    );
  }

  set upgrade(_offered: boolean) {}
}
