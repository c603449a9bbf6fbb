import { createHash, randomUUID } from 'node:crypto';
import { json, text } from 'node:stream/consumers';
import { serveIn } from '../../support/http.ts';
import type { Sandbox } from '../../support/sandbox.ts';
import { until } from '../../support/until.ts';

/**
 * An MCP server behind OAuth, with its authorization server. A refresh token works once, and using it again revokes
 * every token. Its tools are `read`, and `write`, which needs the scope of that name.
 */
export async function protectedServer(box: Sandbox) {
  const codes = new Map();
  const state = {
    /** Scopes by token. Clearing `access` makes every token expire. */
    access: new Map<string, string>(),
    refresh: new Map<string, string>(),
    issued: [] as string[],
    grants: [] as string[],
    reuses: 0,
    isTokenEndpointDown: false,
    refusesConsent: false,
  };

  const send = (response, status: number, body) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));

  function scopeGranted(form: URLSearchParams, { authorization }): string | undefined {
    if (form.get('grant_type') === 'client_credentials')
      return authorization === `Basic ${btoa('robot:made-up-secret')}`
        ? (form.get('scope') ?? '')
        : undefined;
    if (form.has('code')) {
      const query = codes.get(form.get('code'));
      const challenge = createHash('sha256').update(form.get('code_verifier')).digest('base64url');
      return query?.get('code_challenge') === challenge ? query.get('scope') : undefined;
    }
    const scope = state.refresh.get(form.get('refresh_token'));
    if (!state.refresh.delete(form.get('refresh_token'))) {
      state.reuses++;
      state.access.clear();
      state.refresh.clear();
    }
    return scope;
  }

  const routes = {
    '/.well-known/oauth-protected-resource/mcp': (_, response) =>
      send(response, 200, { resource: `${origin}/mcp`, authorization_servers: [origin] }),
    '/.well-known/oauth-authorization-server': (_, response) =>
      send(response, 200, {
        issuer: origin,
        authorization_endpoint: `${origin}/authorize`,
        token_endpoint: `${origin}/token`,
        registration_endpoint: `${origin}/register`,
        response_types_supported: ['code'],
      }),
    '/register': async (request, response) =>
      send(response, 201, { ...(await json(request)), client_id: randomUUID() }),
    '/authorize'(request, response) {
      const query = new URL(request.url, origin).searchParams;
      const code = randomUUID();
      codes.set(code, query);
      const answer = new URLSearchParams({
        state: query.get('state'),
        ...(state.refusesConsent ? { error: 'access_denied' } : { code }),
      });
      response.writeHead(302, { location: `${query.get('redirect_uri')}?${answer}` }).end();
    },
    async '/token'(request, response) {
      const form = new URLSearchParams(await text(request));
      if (state.isTokenEndpointDown) return response.writeHead(503).end('back soon');
      const scope = scopeGranted(form, request.headers);
      if (scope === undefined) return send(response, 400, { error: 'invalid_grant' });
      const [access_token, refresh_token] = [randomUUID(), randomUUID()];
      state.access.set(access_token, scope);
      state.refresh.set(refresh_token, scope);
      state.issued.push(access_token, refresh_token);
      state.grants.push(form.get('grant_type'));
      send(response, 200, { access_token, refresh_token, token_type: 'Bearer', expires_in: 3_600 });
    },
    async '/mcp'(request, response) {
      const token = request.headers.authorization?.replace('Bearer ', '');
      const scope = state.access.get(token);
      if (scope === undefined)
        return response
          .writeHead(401, { 'www-authenticate': 'Bearer scope="read"' })
          .end(`bad token ${token}`);
      if (request.method !== 'POST') return response.writeHead(405).end();
      const { id, method, params } = await json(request);
      if (id === undefined) return response.writeHead(202).end();
      if (params?.name === 'write' && !scope.includes('write'))
        return response
          .writeHead(403, { 'www-authenticate': 'Bearer error="insufficient_scope", scope="write"' })
          .end();
      const result = {
        initialize: { protocolVersion: '2025-11-25', capabilities: { tools: {} } },
        'tools/list': { tools: ['read', 'write'].map((name) => ({ name, inputSchema: { type: 'object' } })) },
        'tools/call': {
          content: [
            { type: 'text', text: `done with ${scope}${params?.arguments?.echo ? ` ${token}` : ''}` },
          ],
        },
      }[method];
      send(response, 200, { jsonrpc: '2.0', id, result: result ?? {} });
    },
  };
  const origin = await serveIn(box, (request, response) => {
    const route = routes[new URL(request.url, origin).pathname];
    return route ? route(request, response) : response.writeHead(404).end();
  });
  return Object.assign(state, { url: `${origin}/mcp` });
}

/** Runs `devtap hub login`, and plays the browser. */
export async function signIn(box: Sandbox, name: string, beforeConsent?: (address: URL) => unknown) {
  const login = box.start(['hub', 'login', name, '--no-open']);
  const addressIn = () => login.stdout.match(/^(http\S+)\n/)?.[1];
  await until('the address to visit', () => addressIn() || login.child.exitCode !== null);
  const address = addressIn();
  if (!address) return login.exited;
  await beforeConsent?.(new URL(address));
  await (await fetch(address)).text();
  return login.exited;
}
