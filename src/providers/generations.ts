import {
  CLIENT_CAPABILITIES_META_KEY,
  LOG_LEVEL_META_KEY,
  type LoggingLevel,
  ProtocolError,
  ProtocolErrorCode,
  RELATED_TASK_META_KEY,
  SERVER_INFO_META_KEY,
} from '@modelcontextprotocol/server';
import type { McpCall } from '../mcp/mount.ts';
import { UserError } from '../support/errors.ts';
import { isRecord } from '../support/values.ts';
import { capabilitiesOf } from './clients.ts';
import type { ServerDescription } from './connection/handshake.ts';
import { type Fields, metaOf, withMeta } from './connection/peer.ts';
import { TASKS_EXTENSION } from './task-ids.ts';

// What differs between the two protocol generations in a call and its result. An input-required result of a
// 2026 provider passes through: for an older client, the SDK's server turns it into requests.

/** A call that comes back with input must reach the process that asked for it. */
const TURN = /^devtap-turn:(\d+):/;

export function turnIn({ context }: McpCall): number | undefined {
  const state: unknown = context.mcpReq.requestState();
  const [, turn] = (typeof state === 'string' && state.match(TURN)) || [];
  return turn === undefined ? undefined : Number(turn);
}

/** A client's parameters, as a provider of its generation takes them. */
export function requestFor(
  { era, capabilities }: ServerDescription,
  call: McpCall,
  given: Fields | undefined,
  logLevel?: LoggingLevel,
): Fields {
  const { task: _, ...params } = given ?? {};
  if (era === 'legacy') return params;
  const { inputResponses, requestState } = call.context.mcpReq;
  const state: unknown = requestState();
  // An older client that has set no level gets every message.
  const level = logLevel ?? (call.session.era === 'legacy' ? 'debug' : undefined);
  const own = capabilitiesOf(call);
  // The hub can wait for a task on any client's behalf.
  const withTasks = { ...own, extensions: { [TASKS_EXTENSION]: {}, ...own.extensions } };
  return withMeta(
    {
      ...params,
      inputResponses,
      requestState: (typeof state === 'string' && state.replace(TURN, '')) || undefined,
    },
    {
      [CLIENT_CAPABILITIES_META_KEY]: capabilities.extensions?.[TASKS_EXTENSION] ? withTasks : own,
      [LOG_LEVEL_META_KEY]: level,
    },
  );
}

/** A provider's result, less what belongs to the hop between it and the hub. */
export function resultFor(
  { session }: McpCall,
  result: Fields,
  turn: number | undefined,
  isToolResult: boolean,
): Fields {
  if (result.resultType === 'input_required') {
    return turn === undefined
      ? result
      : { ...result, requestState: `devtap-turn:${turn}:${result.requestState ?? ''}` };
  }
  // Older servers may leave out what the newer protocol requires.
  if (isToolResult) result.content ??= [];
  if (result.resultType === undefined && result._meta === undefined) return result;
  const { resultType: _type, _meta, ttlMs, cacheScope, ...rest } = result;
  const { [SERVER_INFO_META_KEY]: _server, [RELATED_TASK_META_KEY]: _task, ...meta } = metaOf(result);
  return {
    ...rest,
    ...(session.era === 'modern' && ttlMs !== undefined && { ttlMs, cacheScope }),
    ...(Object.keys(meta).length > 0 && { _meta: meta }),
  };
}

/** The hub's own name goes in its place. */
export function withoutServerInfo(result: Fields): Fields {
  const { [SERVER_INFO_META_KEY]: server, ...meta } = metaOf(result);
  return server ? { ...result, _meta: meta } : result;
}

/** An older provider sends the user to a URL by failing the call. Any other error is thrown as it is. */
export function inputRequiredFor({ session, context }: McpCall, error: unknown): Fields {
  const wantsVisit =
    error instanceof ProtocolError && error.code === ProtocolErrorCode.UrlElicitationRequired;
  if (!wantsVisit || session.era === 'legacy') throw error;
  const visits =
    isRecord(error.data) && Array.isArray(error.data.elicitations) ? error.data.elicitations : [];
  if (visits.length === 0 || context.mcpReq.inputResponses) throw new UserError(error.message);
  const requests = visits.map((params, index) => [
    `visit-${index}`,
    { method: 'elicitation/create', params },
  ]);
  return { resultType: 'input_required', inputRequests: Object.fromEntries(requests) };
}
