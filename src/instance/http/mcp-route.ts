import type { McpEndpoint } from '../../mcp/http/endpoint.ts';
import type { Offer } from '../../mcp/mount.ts';
import type { Host } from '../host.ts';

/** Hubs use the socket, so most instances never need this. It loads with its first request. */
export function serveMcpRoute({ http }: Host, offer: Offer): void {
  let endpoint: Promise<McpEndpoint> | undefined;
  http.add({
    path: '/mcp',
    guard: 'token',
    async handle(request, response) {
      endpoint ??= import('../../mcp/http/endpoint.ts').then(({ McpEndpoint }) => new McpEndpoint(offer));
      await (await endpoint).handle(request, response);
    },
  });
}
