import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { extname } from 'node:path';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import type { Projects } from '../hub/projects.ts';
import { serviceOf } from '../hub/routed-service.ts';
import { keepWatchingEdits } from '../query/edits/watching.ts';
import {
  bearerToken,
  createToken,
  HttpError,
  isSameToken,
  listen,
  parseJsonBody,
  readText,
  refuseUpgrade,
  requireLocalHost,
  requireMethod,
  requireOwnOrigin,
  sendError,
  sendJson,
} from '../support/http.ts';
import { bestEffort } from '../support/log.ts';
import { MINUTE } from '../support/time.ts';
import { keepHeapSmall } from '../support/v8-flags.ts';
import { type Address, HOST, lastAddress, saveAddress } from './address.ts';
import { BoardWatch } from './board.ts';
import { runControl } from './controls.ts';
import { CONTROL_PATH, LIVE_PATH, PING_PATH } from './protocol.ts';
import { Timeline } from './timeline/timeline.ts';
import { Viewer } from './viewer.ts';

const MAX_MESSAGE_BYTES = 64 * 1024;
/** A timeline holds its runs in memory, so it goes once no page has shown it for this long. */
const KEEP_TIMELINE_MS = MINUTE;
const FEW_TIMELINES = 3;

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};
const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Serves the page until the process ends. Its own files hold no data, and all else needs the token. */
export async function serveUi(projects: Projects, wantedPort: number | undefined): Promise<Address> {
  keepWatchingEdits();
  const last = lastAddress();
  const token = last?.token ?? createToken();
  const server = createServer();
  new UiRoutes(projects, token).attachTo(server);
  const { port } = await listen(server, HOST, wantedPort ?? last?.port ?? 0).catch((error) =>
    wantedPort === undefined ? listen(server, HOST, 0) : Promise.reject(error),
  );
  bestEffort("The page's address", () => saveAddress({ port, token }));
  return { port, token };
}

class UiRoutes {
  readonly #projects: Projects;
  readonly #token: string;
  readonly #board: BoardWatch;
  readonly #files = readPageFiles();
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  readonly #timelines = new Map<string, { timeline: Timeline; expiry: NodeJS.Timeout }>();

  constructor(projects: Projects, token: string) {
    this.#projects = projects;
    this.#token = token;
    this.#board = new BoardWatch(projects);
  }

  attachTo(server: Server): void {
    server.on('request', (request, response) =>
      this.#answer(request, response).catch((error) => sendError(response, error)),
    );
    server.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      try {
        this.#upgrade(request, socket, head);
      } catch (error) {
        refuseUpgrade(socket, error);
      }
    });
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    const path = admit(request);
    const name = path.slice(1) || 'index.html';
    const file = this.#files.get(name);
    if (file) {
      requireMethod(request, 'GET', 'HEAD');
      return void response.writeHead(200, { 'content-type': CONTENT_TYPES[extname(name)] }).end(file);
    }
    this.#requireToken(bearerToken(request));
    if (path === PING_PATH) return sendJson(response, 200, {});
    if (path !== CONTROL_PATH) throw new HttpError(404, "This is devtap's page, and it has no such route.");
    requireMethod(request, 'POST');
    const body = parseJsonBody(await readText(request, MAX_MESSAGE_BYTES));
    const leaving = new AbortController();
    response.on('close', () => leaving.abort());
    const { route, answer } = await runControl(this.#projects, body, leaving.signal);
    this.#board.reread(route);
    sendJson(response, 200, answer);
  }

  #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    if (admit(request) !== LIVE_PATH) throw new HttpError(404, 'This route takes no upgrade.');
    // A page cannot give a WebSocket headers, and an address would show in the browser's console.
    this.#requireToken(request.headers['sec-websocket-protocol']);
    this.#sockets.handleUpgrade(request, socket, head, (opened) =>
      new Viewer(opened, {
        board: () => this.#board.look(),
        timelineOf: (id) => this.#timelineOf(id),
      }).serve(),
    );
  }

  #requireToken(given: string | undefined): void {
    if (!isSameToken(given, this.#token))
      throw new HttpError(401, 'This needs the token. Open the address that `devtap ui` prints.');
  }

  #timelineOf(id: string): Timeline | undefined {
    const route = this.#projects.discovery.routes.find(({ identity }) => identity.id === id);
    if (!route) return undefined;
    const kept = this.#timelines.get(id) ?? {
      timeline: new Timeline(serviceOf(route).project),
      expiry: setTimeout(() => this.#timelines.delete(id), KEEP_TIMELINE_MS),
    };
    this.#timelines.set(id, kept);
    if (this.#timelines.size > FEW_TIMELINES) keepHeapSmall();
    kept.expiry.refresh();
    return kept.timeline;
  }
}

/** Returns the request's path. */
function admit(request: IncomingMessage): string {
  requireLocalHost(request);
  requireOwnOrigin(request);
  return URL.parse(request.url ?? '', `http://${HOST}`)?.pathname ?? '';
}

/** Read once, so that an upgrade of devtap cannot pair a new page with this server. */
function readPageFiles(): Map<string, Buffer> {
  const folder = new URL('ui/', import.meta.url);
  return new Map(readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder))]));
}
