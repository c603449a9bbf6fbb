import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { unescape as decodePath } from 'node:querystring';
import { McpEndpoint } from '../../mcp/http/endpoint.ts';
import { MESSAGES_PATH, SSE_PATH, SseEndpoint } from '../../mcp/http/sse.ts';
import { TokenGuard } from '../../mcp/http/token-guard.ts';
import {
  HttpError,
  listen,
  requireLocalHost,
  requireMethod,
  requireOwnOrigin,
  sendError,
  sendJson,
} from '../../support/http.ts';
import type { Hub } from '../hub.ts';
import { allowedHosts, isExposed, originOf } from './addresses.ts';
import { Monitor } from './monitor.ts';
import { PROMETHEUS_TYPE } from './prometheus.ts';
import { answerToolCall } from './tool-route.ts';

const MAX_OPEN_REQUESTS = 4_000;
const TOOLS_PATH = '/tools/';

export interface HttpOptions {
  host: string;
  port: number;
  /** Where MCP is served. */
  path: string;
  allowHost?: string[];
}

export interface HubServer {
  /** The MCP endpoint. */
  url: string;
  /** Other machines can reach it. */
  exposed: boolean;
  close(): Promise<void>;
}

type Handler = (request: IncomingMessage, response: ServerResponse, path: string) => void | Promise<void>;

export async function serveHubOverHttp(hub: Hub, options: HttpOptions): Promise<HubServer> {
  const server = createServer();
  const address = await listen(server, options.host, options.port);
  const hosts = allowedHosts(address, [options.host, ...(options.allowHost ?? [])]);
  const guard = new TokenGuard();
  const endpoint = new McpEndpoint(hub);
  const sse = new SseEndpoint(hub);
  const monitor = new Monitor(hub, () => endpoint.sessions.count + sse.count);

  const handlers = {
    mcp: (request, response) => endpoint.handle(request, response),
    sse: (request, response) => sse.open(request, response),
    messages: (request, response) => sse.receive(request, response),
    tools: (request, response, path) =>
      answerToolCall(hub, decodePath(path.slice(TOOLS_PATH.length)), request, response),
    health(request, response) {
      requireMethod(request, 'GET', 'HEAD');
      sendJson(response, 200, monitor.health());
    },
    metrics(request, response) {
      requireMethod(request, 'GET', 'HEAD');
      response.writeHead(200, { 'content-type': PROMETHEUS_TYPE }).end(monitor.metrics());
    },
    unknown() {
      throw new HttpError(
        404,
        `No such route. There are ${options.path}, ${SSE_PATH}, /tools/<name>, /health and /metrics.`,
      );
    },
  } satisfies Record<string, Handler>;

  server.on('request', async (request, response) => {
    const path = URL.parse(request.url ?? '', originOf(address))?.pathname ?? '';
    const route = routeAt(path, options.path);
    monitor.track(route, response);
    try {
      requireLocalHost(request, hosts);
      requireOwnOrigin(request);
      // Clients probe for OAuth documents without a token, and must learn that there are none.
      if (route !== 'health' && route !== 'unknown') guard.admit(request, response);
      if (monitor.openRequests > MAX_OPEN_REQUESTS) {
        throw new HttpError(503, `${MAX_OPEN_REQUESTS} requests are open. Try again.`, {
          'retry-after': '1',
        });
      }
      await handlers[route](request, response, path);
    } catch (error) {
      sendError(response, error);
    }
  });

  return {
    url: originOf(address) + options.path,
    exposed: isExposed(address),
    async close() {
      server.close();
      await endpoint.close();
      server.closeAllConnections();
    },
  };
}

function routeAt(path: string, mcpPath: string) {
  if (path === mcpPath || path === `${mcpPath}/`) return 'mcp';
  if (path === SSE_PATH || path === `${SSE_PATH}/`) return 'sse';
  if (path === MESSAGES_PATH) return 'messages';
  if (path === '/health') return 'health';
  if (path === '/metrics') return 'metrics';
  return path.startsWith(TOOLS_PATH) ? 'tools' : 'unknown';
}
