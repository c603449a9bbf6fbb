import { once } from 'node:events';
import { ProtocolError, type Tool } from '@modelcontextprotocol/server';
import { withNumbersOf } from '../mcp/exact-json.ts';
import type { McpCall } from '../mcp/mount.ts';
import { errorMessage, UserError } from '../support/errors.ts';
import { formatDuration } from '../support/format.ts';
import { SECOND, within } from '../support/time.ts';
import { answerProvider } from './backchannel.ts';
import { capabilitiesOf } from './clients.ts';
import { Fault, LastingFault, Refusal, SessionLost } from './connection/channel.ts';
import type { Connection } from './connection/connection.ts';
import { paramHeaders } from './connection/param-headers.ts';
import { type Fields, type Message, metaOf, type RequestOptions, Timeout } from './connection/peer.ts';
import { inputRequiredFor, requestFor, resultFor, turnIn, withoutServerInfo } from './generations.ts';
import type { Link } from './link.ts';
import type { Provider } from './provider.ts';
import { Relay } from './relay.ts';
import { MAX_OPEN_CALLS, openCallsOf, stateOf } from './report.ts';
import { TASKS_EXTENSION, withExposedTaskIds } from './task-ids.ts';
import { awaitTask, isTask } from './tasks.ts';

export const MAX_START_WAIT_MS = 50 * SECOND;
/** A call waits for a restart that is due this soon. */
const RESTART_WAIT_MS = 2 * SECOND;

/** Has a provider run a client's request, at most once. `tool` is the provider's definition, for a tool call.
 * `turn` picks the link, for a request about a task. */
export async function forward(
  provider: Provider,
  request: Message,
  call: McpCall,
  { tool, turn = turnIn(call) }: { tool?: Tool; turn?: number } = {},
): Promise<Fields> {
  const resumed = Relay.resume(call);
  if (resumed) return resumed;
  const { counts, circuit, links } = provider;
  counts.calls++;
  const link = links[turn ?? -1] ?? (tool ? provider.nextLink() : provider.main);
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
        if (!(error instanceof SessionLost)) throw error;
        while (link?.isEnding && !provider.isClosed) await once(provider, 'state');
        link?.retryNow();
        connection = await admit(provider, link);
        return attempt();
      });
      circuit.close();
      if (result.isError) counts.errors++;
      const index = link ? links.indexOf(link) : 0;
      const passed =
        request.method.startsWith('tasks/') || isTask(result)
          ? withExposedTaskIds(withoutServerInfo(result), provider.spec.name, index)
          : resultFor(relay.call, result, links.length > 1 ? index : undefined, tool !== undefined);
      return withNumbersOf(result, passed);
    } catch (error) {
      if (signal.aborted) throw error;
      counts.errors++;
      if (error instanceof ProtocolError) circuit.close();
      if (!(error instanceof Fault)) return inputRequiredFor(relay.call, error);
      if (error instanceof Refusal || error instanceof SessionLost || error instanceof LastingFault) {
        throw new UserError(
          provider.mask(`The server ${provider.spec.name} refused the call: ${error.message}.`),
        );
      }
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
    if (link.waitsForCall) link.retryNow();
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
  const params = requestFor(connection.server, relay.call, request.params, logLevel);
  withNumbersOf(relay.call.context.mcpReq._meta, params._meta);
  const options: RequestOptions = {
    signal,
    timeoutMs: provider.spec.timeoutMs,
    isExcused: relay.isExcused,
    headers: era === 'modern' ? paramHeaders(tool?.inputSchema, params.arguments) : undefined,
    // Asked for even when the client wants none, since progress is what keeps a long call from timing out.
    onProgress(progress) {
      const { _meta, notify } = relay.call.context.mcpReq;
      if (_meta?.progressToken === undefined || !provider.mayNotify()) return;
      const forwarded = withNumbersOf(progress, { ...progress, progressToken: _meta.progressToken });
      notify({ method: 'notifications/progress', params: forwarded }).catch(() => {});
    },
  };
  if (!tool) return connection.request({ ...request, params }, options);

  // A client gets the task itself if it has asked for one, in the server's own protocol generation.
  const taskSupport = era === 'legacy' ? tool.execution?.taskSupport : undefined;
  const takesTask =
    era === relay.call.session.era &&
    (era === 'modern' ? capabilitiesOf(relay.call).extensions?.[TASKS_EXTENSION] : request.params?.task);
  if (taskSupport === 'required' || (taskSupport === 'optional' && takesTask))
    params.task = request.params?.task ?? {};
  const result = await connection.request({ ...request, params }, options);
  if (takesTask || !isTask(result)) return result;
  const ask = (question: Message) =>
    answerProvider(question, signal, new Set([relay]), provider.host.clients);
  return awaitTask(connection, result, { ...options, meta: metaOf(params), ask }).catch((error) => {
    // The task has started, so the call must not pass for one that was refused.
    throw error instanceof Fault && !(error instanceof Timeout) ? new Fault(error.message) : error;
  });
}

function recentOutput({ output, mask }: Provider): string {
  const lines = output.lines(8, mask);
  return lines.length > 0 ? `\nIts last output:\n${lines.join('\n')}` : '';
}
