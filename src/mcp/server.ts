import {
  type CallToolRequestParams,
  ProtocolError,
  ProtocolErrorCode,
  ResourceNotFoundError,
  type ServerContext,
  type StandardSchemaV1,
} from '@modelcontextprotocol/server';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { didYouMean } from '../support/suggest.ts';
import { isRecord } from '../support/values.ts';
import { VERSION } from '../support/version.ts';
import { firstAnswer, type McpCall, type Mount, type Offer, type Session } from './mount.ts';
import { SessionServer } from './session-server.ts';
import { Subscriptions } from './subscriptions.ts';

/** Checks a call as the SDK would, but keeps the client's own objects, with their exact numbers. */
const CALL_PARAMS: StandardSchemaV1<unknown, CallToolRequestParams> = {
  '~standard': {
    version: 1,
    vendor: 'devtap',
    validate: (params) =>
      isRecord(params) &&
      typeof params.name === 'string' &&
      (params.arguments === undefined || isRecord(params.arguments))
        ? { value: params as CallToolRequestParams }
        : { issues: [{ message: 'name must be text, and arguments an object' }] },
  },
};

export interface ServedSession extends Session {
  server: SessionServer;
  subscriptions: Subscriptions;
}

/** An MCP server for one client, which answers from the offer's mounts. */
export function createSession(offer: Offer, kind: Omit<Session, 'server'>): ServedSession {
  const { mounts, instructions, identity } = offer;
  const server = new SessionServer(
    { name: 'devtap', version: VERSION },
    {
      instructions,
      capabilities: {
        tools: { listChanged: true },
        resources: { listChanged: true, subscribe: true },
        prompts: { listChanged: true },
        completions: {},
        logging: {},
        ...(identity && { experimental: { devtap: identity } }),
      },
    },
  );
  const unsent = (error: unknown) => log.debug(`A notification was not sent: ${errorMessage(error)}`);
  const subscriptions = new Subscriptions(mounts, (uri) => server.sendResourceUpdated({ uri }).catch(unsent));
  const session = { ...kind, server, subscriptions };

  answerRequests(session, offer);
  offer.extend?.(server);
  for (const mount of mounts) mount.extend?.(session, (context) => callOf(session, context));

  const listeners = (kind.stateful ? mounts : []).flatMap((mount) => [
    mount.onListChanged?.((list) =>
      server.notification({ method: `notifications/${list}/list_changed` }).catch(unsent),
    ),
    mount.attach?.(session),
  ]);
  server.onclose = () => {
    subscriptions.close();
    for (const stop of listeners) stop?.();
  };
  return session;
}

function callOf(session: ServedSession, context: ServerContext): McpCall {
  return { session, context, onSettled: (callback) => session.server.deliveries.add(context, callback) };
}

function answerRequests(session: ServedSession, { mounts, onToolCall }: Offer): void {
  const { server, subscriptions } = session;
  const gather = async <T>(list: (mount: Mount) => T[] | Promise<T[]> | undefined) =>
    (await Promise.all(mounts.map(list))).flatMap((items) => items ?? []);

  server.setRequestHandler('tools/list', async (_, context) => ({
    tools: await gather((mount) => mount.listTools?.(callOf(session, context))),
  }));
  server.setRequestHandler('tools/call', { params: CALL_PARAMS }, async (params, context) => {
    const call = callOf(session, context);
    const start = performance.now();
    const finished = (failed: boolean) =>
      onToolCall?.({ tool: params.name, failed, ms: performance.now() - start });
    const result = await firstAnswer(mounts, (mount) => mount.callTool?.(params, call)).catch((error) => {
      finished(true);
      throw error;
    });
    if (!result) throw unknown('tool', params.name, await gather((mount) => mount.listTools?.(call)));
    finished('isError' in result && result.isError === true);
    return result;
  });

  server.setRequestHandler('resources/list', async (_, context) => ({
    resources: await gather((mount) => mount.listResources?.(callOf(session, context))),
  }));
  server.setRequestHandler('resources/templates/list', async (_, context) => ({
    resourceTemplates: await gather((mount) => mount.listResourceTemplates?.(callOf(session, context))),
  }));
  server.setRequestHandler('resources/read', async ({ params }, context) => {
    const result = await firstAnswer(mounts, (mount) =>
      mount.readResource?.(params, callOf(session, context)),
    );
    if (result) return result;
    throw new ResourceNotFoundError(params.uri);
  });
  server.setRequestHandler('resources/subscribe', async ({ params }) => {
    await subscriptions.add(params.uri, params.uri);
    return {};
  });
  server.setRequestHandler('resources/unsubscribe', ({ params }) => {
    subscriptions.remove(params.uri);
    return {};
  });

  server.setRequestHandler('prompts/list', async (_, context) => ({
    prompts: await gather((mount) => mount.listPrompts?.(callOf(session, context))),
  }));
  server.setRequestHandler('prompts/get', async ({ params }, context) => {
    const result = await firstAnswer(mounts, (mount) => mount.getPrompt?.(params, callOf(session, context)));
    if (result) return result;
    throw unknown(
      'prompt',
      params.name,
      await gather((mount) => mount.listPrompts?.(callOf(session, context))),
    );
  });
  server.setRequestHandler('completion/complete', async ({ params }, context) => {
    const result = await firstAnswer(mounts, (mount) => mount.complete?.(params, callOf(session, context)));
    return result ?? { completion: { values: [] } };
  });
}

function unknown(kind: string, name: string, known: { name: string }[]): ProtocolError {
  const hint =
    didYouMean(
      name,
      known.map((item) => item.name),
    ) || ` List the ${kind}s to see their names.`;
  return new ProtocolError(ProtocolErrorCode.InvalidParams, `Unknown ${kind} "${name}".${hint}`);
}
