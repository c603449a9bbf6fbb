import type { IncomingMessage, ServerResponse } from 'node:http';
import { UserError } from '../../support/errors.ts';
import { listSome, shorten } from '../../support/format.ts';
import { HttpError, isSameToken, readText, requireMethod, sendJson } from '../../support/http.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Host, Part } from '../host.ts';
import { DebugRun, FLOOD_ADVICE, IDLE_MS } from './debug-run.ts';
import { parsePostedLine } from './posted-line.ts';
import { MAX_SESSIONS, RememberedSessions } from './remembered.ts';

const PATH = '/debug/';
const MAX_BODY_BYTES = 1024 * 1024;

/** Takes the lines that debug statements POST, and stores each session's as a run. */
export class DebugSessions implements Part {
  readonly #host: Host;
  readonly #remembered: RememberedSessions;
  readonly #runs = new Map<string, DebugRun>();
  #dropped = 0;
  #closed = false;

  constructor(host: Host) {
    this.#host = host;
    this.#remembered = new RememberedSessions(host.project.identity.id);
    host.http.add({ path: PATH, guard: 'own', handle: (...exchange) => this.#receive(...exchange) });
    // A wait on a session needs its run to be running, also just after a restart.
    for (const { appid, usedAt } of this.#remembered.sessions) {
      if (Date.now() - usedAt < IDLE_MS) this.#runOf(appid);
    }
  }

  /** Starts a session, or goes on with it. Returns its endpoint. */
  async start(appid: string): Promise<string> {
    const runs = await this.#host.project.files.listRuns({ latest: true });
    if (runs.some(({ tag, kind }) => tag === appid && kind !== 'debug')) {
      throw new UserError(
        `"${appid}" is the tag of another run. Choose another appid, such as "${appid}-debug".`,
      );
    }
    this.#use(appid).keepOpen();
    return `${this.#host.http.origin}${PATH}${this.#remembered.key}`;
  }

  gauges(): Gauge[] {
    return [
      { name: 'debug sessions', value: this.#runs.size, limit: MAX_SESSIONS },
      { name: 'debug lines dropped', value: this.#dropped },
    ];
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const appid of this.#runs.keys()) this.#end(appid);
  }

  async #receive(request: IncomingMessage, response: ServerResponse, { pathname }: URL): Promise<void> {
    // Refusals too, so that a page can read why.
    response.setHeader('access-control-allow-origin', '*');
    if (request.method === 'OPTIONS') return allowPost(request, response);
    requireMethod(request, 'POST');
    if (!isSameToken(pathname.slice(PATH.length), this.#remembered.key)) {
      throw new HttpError(403, 'The key in this URL is wrong. Use the endpoint from start_debug_session.');
    }
    const { appid, line } = parsePostedLine(await readText(request, MAX_BODY_BYTES));
    const { appids } = this.#remembered;
    if (!appids.includes(appid)) {
      const known = listSome(appids, 5);
      throw new HttpError(
        404,
        `Unknown appid "${shorten(appid, 100)}". Start it with start_debug_session, or use one of: ${known}`,
      );
    }
    if (this.#closed) throw new HttpError(503, 'The instance is shutting down.');
    if (!this.#use(appid).add(line)) {
      this.#dropped++;
      throw new HttpError(429, `The line was dropped. ${FLOOD_ADVICE}`, { 'retry-after': '1' });
    }
    sendJson(response, 200, { ok: true });
  }

  #use(appid: string): DebugRun {
    for (const forgotten of this.#remembered.use(appid)) this.#end(forgotten);
    return this.#runOf(appid);
  }

  #runOf(appid: string): DebugRun {
    const run =
      this.#runs.get(appid) ?? new DebugRun(this.#host.project.identity, appid, () => this.#end(appid));
    this.#runs.set(appid, run);
    return run;
  }

  #end(appid: string): void {
    this.#runs.get(appid)?.end();
    this.#runs.delete(appid);
  }
}

/** Answers a browser's preflight. */
function allowPost({ headers }: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    'access-control-allow-methods': 'POST',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? 'content-type',
    'access-control-allow-private-network': 'true',
    'access-control-max-age': '7200',
  });
  response.end();
}
