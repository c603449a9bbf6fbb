import { type ClientCapabilities, type LoggingLevel, ProtocolError } from '@modelcontextprotocol/server';
import type { TransportConfig } from '../../config/providers/spec.ts';
import { formatDuration } from '../../support/format.ts';
import { SECOND } from '../../support/time.ts';
import { Fault, type ProviderChannel, Refusal } from './channel.ts';
import type { ProcessOptions } from './child.ts';
import { envelope, type HandshakeOptions, handshake, type ServerDescription } from './handshake.ts';
import { type Fields, type Message, metaOf, Peer, type PeerHandlers, type RequestOptions } from './peer.ts';
import { openProcess } from './process-channel.ts';

/** For the hub's own requests. */
const OWN_REQUEST_MS = 30 * SECOND;

const LOG_LEVELS = ['debug', 'info', 'notice', 'warning', 'error', 'critical', 'alert', 'emergency'];

export interface ConnectOptions extends ProcessOptions, PeerHandlers {
  startTimeoutMs: number;
  /** Asked once the process is starting, so that it need not wait for the client. */
  opening(): Promise<HandshakeOptions>;
}

/** Resolves after the handshake. If that fails, nothing is left running. */
export async function connect(config: TransportConfig, options: ConnectOptions): Promise<Connection> {
  if (config.transport === 'stdio') return greet(await openProcess(config, options), options);
  const { openUrl } = await import('./url-channel.ts');
  return greet(openUrl(config, options.maxMessageBytes), options).catch((error) => {
    if (config.transport !== 'either' || !(error instanceof Refusal)) throw error;
    return connect({ ...config, transport: 'sse' }, options).catch(() => Promise.reject(error));
  });
}

async function greet(channel: ProviderChannel, options: ConnectOptions): Promise<Connection> {
  const { signal, startTimeoutMs } = options;
  const peer = new Peer(channel, options);
  const stop = () => peer.end(new Fault('it was stopped'));
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  peer.ended.then(() => signal.removeEventListener('abort', stop));
  const tooSlow = new Fault(
    `it did not finish the handshake in ${formatDuration(startTimeoutMs)} (startTimeoutMs)`,
  );
  const timer = setTimeout(() => peer.end(tooSlow), startTimeoutMs);

  const open = async () => {
    await channel.transport.start().catch(async (error) => Promise.reject(await channel.explain(error)));
    const opening = await options.opening();
    return new Connection(
      peer,
      channel,
      await handshake(peer, channel.transport, opening),
      opening.capabilities,
    );
  };
  try {
    return await Promise.race([open(), peer.ended.then((fault) => Promise.reject(fault))]);
  } catch (error) {
    stop();
    await channel.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** An open connection to a provider. It hides the differences between the two protocol generations. */
export class Connection {
  readonly peer: Peer;
  readonly server: ServerDescription;
  readonly pid: number | undefined;
  readonly #channel: ProviderChannel;
  readonly #envelope: Fields | undefined;
  #logRank = LOG_LEVELS.length;

  constructor(
    peer: Peer,
    channel: ProviderChannel,
    server: ServerDescription,
    announced: ClientCapabilities,
  ) {
    this.peer = peer;
    this.server = server;
    this.pid = channel.pid;
    this.#channel = channel;
    this.#envelope = server.era === 'modern' ? envelope(announced) : undefined;
  }

  request(
    { method, params }: Message,
    options: RequestOptions = { timeoutMs: OWN_REQUEST_MS },
  ): Promise<Fields> {
    const sent = this.#envelope ? { ...params, _meta: { ...this.#envelope, ...metaOf(params) } } : params;
    return this.peer.request({ method, params: sent }, options);
  }

  /** An older provider has one level for all clients, so it only ever gets lower. The hub filters for each. */
  async wantLogs(level: LoggingLevel): Promise<void> {
    const rank = LOG_LEVELS.indexOf(level);
    if (this.#envelope || !this.server.capabilities.logging || rank >= this.#logRank) return;
    this.#logRank = rank;
    await this.request({ method: 'logging/setLevel', params: { level } }).catch(() => {});
  }

  /** An older provider reports list changes unasked. */
  async followLists(): Promise<void> {
    const { tools, prompts, resources } = this.server.capabilities;
    const notifications = {
      toolsListChanged: tools?.listChanged,
      promptsListChanged: prompts?.listChanged,
      resourcesListChanged: resources?.listChanged,
    };
    if (!this.#envelope || !Object.values(notifications).some(Boolean)) return;
    await this.#listen(notifications).catch(() => {});
  }

  /** Has the provider report changes to a resource, until `signal` aborts. */
  async followResource(uri: string, signal: AbortSignal): Promise<void> {
    if (this.#envelope) return this.#listen({ resourceSubscriptions: [uri] }, signal);
    await this.request({ method: 'resources/subscribe', params: { uri } });
    const leave = () => this.request({ method: 'resources/unsubscribe', params: { uri } }).catch(() => {});
    if (signal.aborted) await leave();
    signal.addEventListener('abort', leave, { once: true });
    this.peer.ended.then(() => signal.removeEventListener('abort', leave));
  }

  async close(): Promise<void> {
    this.peer.end(new Fault('it was stopped'));
    await this.#channel.close();
  }

  #listen(notifications: Fields, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      let isOpen = false;
      // Some providers never acknowledge, and their subscription works all the same.
      setTimeout(resolve, SECOND).unref();
      const onAcknowledged = () => {
        isOpen = true;
        resolve();
      };
      this.request(
        { method: 'subscriptions/listen', params: { notifications } },
        { signal, onAcknowledged },
      ).then(
        () => resolve(),
        (error) => {
          reject(error);
          // Changes may have been missed, and a new connection catches up on them.
          const isLost = isOpen && !signal?.aborted && !(error instanceof ProtocolError);
          if (isLost) this.peer.end(new Fault('its stream of notifications broke off'));
        },
      );
    });
  }
}
