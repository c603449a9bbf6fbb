import { once } from 'node:events';
import { ProtocolError, type Tool } from '@modelcontextprotocol/server';
import type { McpCall } from '../mcp/mount.ts';
import { errorMessage, UserError } from '../support/errors.ts';
import { formatDuration } from '../support/format.ts';
import { SECOND, within } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import { Fault, SessionLost } from './connection/channel.ts';
import type { Connection } from './connection/connection.ts';
import { paramHeaders } from './connection/param-headers.ts';
import { type Fields, type Message, type RequestOptions, Timeout } from './connection/peer.ts';
import { inputRequiredFor, requestFor, resultFor, turnIn } from './generations.ts';
import type { Link } from './link.ts';
import type { Provider } from './provider.ts';
import { Relay } from './relay.ts';
import { MAX_OPEN_CALLS, openCallsOf, stateOf } from './report.ts';

export const MAX_START_WAIT_MS = 50 * SECOND;
/** A call waits for a restart that is due this soon. */
const RESTART_WAIT_MS = 2 * SECOND;

/** Has a provider run a client's request, at most once. `tool` is the provider's definition, for a tool call. */
export async function forward(
  provider: Provider,
  request: Message,
  call: McpCall,
  tool?: Tool,
): Promise<Fields> {
  const resumed = Relay.resume(call);
  if (resumed) return resumed;
  const { counts, circuit, links } = provider;
  counts.calls++;
  const link = links[turnIn(call) ?? -1] ?? (tool ? provider.nextLink() : provider.main);
  let connection = await admit(provider, link).catch((error) => {
    counts.errors++;
    throw error;
  });
  const relay = new Relay(call);

  return relay.run(async (signal) => {
    link?.relays.add(relay);
    try {
      const attempt = () => send(provider, connection, request, relay, signal, tool);
      const result = await attempt().catch(async (error) => {
        // A task may have been created by the time that its session is lost.
        if (!(error instanceof SessionLost) || isTask(tool)) throw error;
        while (link?.connection === connection && !provider.isClosed) await once(provider, 'state');
        connection = await admit(provider, link);
        return attempt();
      });
      circuit.close();
      if (result.isError) counts.errors++;
      return resultFor(relay.call, result, link && links.length > 1 ? links.indexOf(link) : undefined);
    } catch (error) {
      if (signal.aborted) throw error;
      counts.errors++;
      if (error instanceof ProtocolError) circuit.close();
      if (!(error instanceof Fault)) return inputRequiredFor(relay.call, error);
      // One crash fails many calls at once. The link's backoff deals with that, so the circuit does not count them.
      if (!connection.peer.hasEnded) circuit.failed(error.message);
      const advice =
        error instanceof Timeout ? ' If it needs longer, raise its timeoutMs.' : recentOutput(provider);
      throw new UserError(
        provider.mask(
          `The server ${provider.spec.name} failed: ${errorMessage(error)}. The call may have run, so it was not repeated.${advice}`,
        ),
      );
    } finally {
      link?.relays.delete(relay);
    }
  });
}

/** The link's connection, once it is up. */
export async function admit(provider: Provider, link: Link | undefined): Promise<Connection> {
  const { counts, circuit, spec } = provider;
  if (openCallsOf(provider) >= MAX_OPEN_CALLS) {
    throw new UserError(`The server ${spec.name} has ${MAX_OPEN_CALLS} calls under way. Let some end first.`);
  }
  if (link && link.state !== 'active') {
    counts.waiting++;
    await within(MAX_START_WAIT_MS, attempted(provider, link));
    counts.waiting--;
  }
  if (link?.state === 'active' && link.connection && circuit.admits()) return link.connection;
  throw unavailable(provider);
}

export function unavailable(provider: Provider): UserError {
  const { state, reason = 'it has not finished starting', retryAt } = stateOf(provider);
  const next = retryAt ? ` The next try is in ${formatDuration(retryAt - Date.now())}.` : '';
  return new UserError(
    provider.mask(
      `The server ${provider.spec.name} is not available (${state}): ${reason.replace(/\.$/, '')}.${next} See servers_list.${recentOutput(provider)}`,
    ),
  );
}

async function attempted(provider: Provider, link: Link): Promise<void> {
  const isDue = link.state === 'retrying' && (link.retryAt ?? 0) - Date.now() <= RESTART_WAIT_MS;
  while (isDue && link.state === 'retrying' && !provider.isClosed) await once(provider, 'state');
  while (link.state === 'starting' && !provider.isClosed) await once(provider, 'state');
}

async function send(
  provider: Provider,
  connection: Connection,
  request: Message,
  relay: Relay,
  signal: AbortSignal,
  tool?: Tool,
): Promise<Fields> {
  const { era } = connection.server;
  const logLevel = provider.host.clients.logLevelOf(relay.call);
  if (logLevel) await connection.wantLogs(logLevel);
  const params = requestFor(era, relay.call, request.params, logLevel);
  const options: RequestOptions = {
    signal,
    timeoutMs: provider.spec.timeoutMs,
    isExcused: relay.isExcused,
    headers: era === 'modern' ? paramHeaders(tool?.inputSchema, params.arguments) : undefined,
    // Asked for even when the client wants none, since progress is what keeps a long call from timing out.
    onProgress(progress) {
      const { _meta, notify } = relay.call.context.mcpReq;
      if (_meta?.progressToken === undefined || !provider.mayNotify()) return;
      const forwarded = { ...progress, progressToken: _meta.progressToken };
      notify({ method: 'notifications/progress', params: forwarded }).catch(() => {});
    },
  };
  if (!isTask(tool)) return connection.request({ ...request, params }, options);

  // Few clients can run tasks, so the hub does, and gives the outcome as an ordinary result.
  const created = await connection.request({ ...request, params: { ...params, task: {} } }, options);
  if (!isRecord(created.task)) return created;
  const task = { taskId: created.task.taskId };
  return connection.request({ method: 'tasks/result', params: task }, options).catch((error) => {
    connection.request({ method: 'tasks/cancel', params: task }).catch(() => {});
    throw error;
  });
}

function isTask(tool: Tool | undefined): boolean {
  return tool?.execution?.taskSupport === 'required';
}

function recentOutput({ output, mask }: Provider): string {
  const lines = output.lines(8, mask);
  return lines.length > 0 ? `\nIts last output:\n${lines.join('\n')}` : '';
}
