import {
  type ClientCapabilities,
  isSpecType,
  ProtocolError,
  ProtocolErrorCode,
} from '@modelcontextprotocol/server';
import { type Clients, callerOf, capabilitiesOf } from './clients.ts';
import type { Fields, Message } from './connection/peer.ts';
import { ANSWER_MS, ANY_RESULT, type Relay } from './relay.ts';

/** How long a provider's question waits for a client whose handshake is late. */
const HANDSHAKE_MS = 5_000;

// What a provider sends towards the client. The older protocol does not say which call that belongs to.

/** Answers a provider's request, with the client's help where there is one to ask. */
export async function answerProvider(
  request: Message,
  signal: AbortSignal,
  relays: Set<Relay>,
  clients: Clients,
): Promise<Fields> {
  if (request.method === 'ping') return {};
  const relay = likelySource(relays);
  if (!relay) await clients.waitForSole(HANDSHAKE_MS);
  const { sole } = clients;
  const capabilities = relay ? capabilitiesOf(relay.call) : sole?.server.getClientCapabilities();
  const asking = supports(capabilities ?? {}, request)
    ? (relay?.ask(request, signal) ??
      sole?.server.request(request, ANY_RESULT, { signal, timeout: ANSWER_MS }))
    : undefined;

  if (request.method === 'roots/list') {
    const answer = await asking?.catch(() => undefined);
    if (answer) clients.roots = answer.roots;
    return answer ?? { roots: clients.knownRoots() };
  }
  if (asking) return asking;
  const reason = capabilities
    ? 'the client does not support it'
    : `no client can be asked ${relays.size > 0 ? 'while several have calls under way' : 'outside a call'}`;
  throw new ProtocolError(ProtocolErrorCode.MethodNotFound, `${request.method}: ${reason}`);
}

/** Passes on a log message or any other notification that the hub has no use for itself. */
export function tellClients(notification: Message, relays: Set<Relay>, clients: Clients): void {
  const { params } = notification;
  const isLog =
    notification.method === 'notifications/message' && isSpecType.LoggingMessageNotificationParams(params);
  const call = likelySource(relays)?.call;
  const unsent = () => {};
  if (call) {
    const { mcpReq } = call.context;
    (isLog ? mcpReq.log(params.level, params.data, params.logger) : mcpReq.notify(notification)).catch(
      unsent,
    );
  } else if (relays.size === 0) {
    for (const { server } of clients.reachable) {
      (isLog
        ? server.sendLoggingMessage(params, server.transport?.sessionId)
        : server.notification(notification)
      ).catch(unsent);
    }
  }
}

/** The newest call that has no question open. None if that could pick another client's. */
function likelySource(relays: Set<Relay>): Relay | undefined {
  const free = [...relays].filter((relay) => !relay.isAsking);
  const candidates = free.length > 0 ? free : [...relays];
  return new Set(candidates.map(({ call }) => callerOf(call))).size === 1 ? candidates.at(-1) : undefined;
}

function supports(
  { elicitation, sampling, roots }: ClientCapabilities,
  { method, params = {} }: Message,
): boolean {
  if (method === 'roots/list') return Boolean(roots);
  if (method === 'sampling/createMessage') return Boolean(params.tools ? sampling?.tools : sampling);
  if (method !== 'elicitation/create' || !elicitation) return false;
  return Boolean(params.mode === 'url' ? elicitation.url : elicitation.form || !elicitation.url);
}
