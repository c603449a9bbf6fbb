import {
  type ClientCapabilities,
  type LoggingLevel,
  ProtocolError,
  ProtocolErrorCode,
} from '@modelcontextprotocol/server';
import pRetry from 'p-retry';
import type { TransportConfig } from '../../config/providers/spec.ts';
import { formatDuration } from '../../support/format.ts';
import { MINUTE, SECOND } from '../../support/time.ts';
import { Fault, LastingFault, type ProviderChannel, Refusal, SessionLost } from './channel.ts';
import type { ProcessOptions } from './child.ts';
import { envelope, type HandshakeOptions, handshake, type ServerDescription } from './handshake.ts';
import {
  type Fields,
  type Message,
  metaOf,
  Peer,
  type PeerHandlers,
  type RequestOptions,
  Timeout,
  withMeta,
} from './peer.ts';
import { openProcess } from './process-channel.ts';
import type { HttpOptions } from './server-fetch.ts';

/** For the hub's own requests. */
const OWN_REQUEST_MS = 30 * SECOND;

/** For a subscription that its server keeps ending at once. */
const RELISTEN = {
  retries: Number.POSITIVE_INFINITY,
  minTimeout: SECOND / 4,
  maxTimeout: MINUTE,
  unref: true,
};

const LOG_LEVELS = ['debug', 'info', 'notice', 'warning', 'error', 'critical', 'alert', 'emergency'];

export interface ConnectOptions extends ProcessOptions, HttpOptions, PeerHandlers {
  startTimeoutMs: number;
  /** Asked once the process is starting, so that it need not wait for the client. */
  opening(): Promise<HandshakeOptions>;
}

/** Resolves after the handshake. If that fails, nothing is left running. */
export async function connect(config: TransportConfig, options: ConnectOptions): Promise<Connection> {
  if (config.transport === 'stdio') return greet(await openProcess(config, options), options);
  const { openUrl } = await import('./url-channel.ts');
  return greet(openUrl(config, options), options).catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    if (error.status === 401) throw error.asUnauthorized;
    if (config.transport !== 'either' || error.status === 403 || error.status === 429) throw error;
    return connect({ ...config, transport: 'sse' }, options).catch((other) =>
      Promise.reject(other instanceof LastingFault ? other : error),
    );
  });
}

async function greet(channel: ProviderChannel, options: ConnectOptions): Promise<Connection> {
  const { signal, startTimeoutMs } = options;
  const peer = new Peer(channel, options);
  const stop = () => peer.end(new Fault('it was stopped'));
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  peer.ended.then(() => signal.removeEventListener('abort', stop));
  const tooSlow = new Timeout(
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
  #hasWorked = false;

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

  async request(message: Message, options: RequestOptions = { timeoutMs: OWN_REQUEST_MS }): Promise<Fields> {
    try {
      const result = await this.#send(message, options);
      this.#hasWorked ||= message.method === this.#probe || !this.server.capabilities.tools;
      return result;
    } catch (error) {
      throw error instanceof Refusal ? await this.#interpret(error, message) : error;
    }
  }

  /** An older provider has one level for all clients, so it only ever gets lower. The hub filters for each. */
  async wantLogs(level: LoggingLevel): Promise<void> {
    const rank = LOG_LEVELS.indexOf(level);
    if (this.#envelope || !this.server.capabilities.logging || rank >= this.#logRank) return;
    this.#logRank = rank;
    await this.request({ method: 'logging/setLevel', params: { level } }).catch(() => {});
  }

  /** An older provider reports list changes unasked. `catchUp` is called when some may have been missed. */
  async followLists(catchUp: () => void): Promise<void> {
    const { tools, prompts, resources } = this.server.capabilities;
    const notifications = {
      toolsListChanged: tools?.listChanged,
      promptsListChanged: prompts?.listChanged,
      resourcesListChanged: resources?.listChanged,
    };
    if (!this.#envelope || !Object.values(notifications).some(Boolean)) return;
    await this.#listen(notifications, catchUp).catch(() => {});
  }

  /** Has the provider report changes to a resource, until `signal` aborts. */
  async followResource(uri: string, catchUp: () => void, signal: AbortSignal): Promise<void> {
    if (this.#envelope) return this.#listen({ resourceSubscriptions: [uri] }, catchUp, signal);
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

  #send({ method, params }: Message, options: RequestOptions): Promise<Fields> {
    const sent = this.#envelope ? withMeta(params, { ...this.#envelope, ...metaOf(params) }) : params;
    return this.peer.request({ method, params: sent }, options);
  }

  /** A request that the server takes for as long as it accepts this session and its credentials. */
  get #probe(): string {
    return this.server.capabilities.tools ? 'tools/list' : this.#envelope ? 'server/discover' : 'ping';
  }

  /**
   * A 404 means that the session has ended. Many servers say so with 400 or 401 instead, but these may as well be
   * about the one request. A second request tells which.
   */
  async #interpret(refusal: Refusal, { method }: Message): Promise<Error> {
    const { status, hadSession } = refusal;
    const isRefusedToo = async () =>
      method === this.#probe ||
      this.#send({ method: this.#probe }, { timeoutMs: OWN_REQUEST_MS }).then(
        () => false,
        (error) => (error instanceof Refusal ? error.status === status : this.peer.hasEnded),
      );
    const isInDoubt = status === 401 || (status === 400 && hadSession);
    const isGone = status === 404 && hadSession && refusal.answer?.code !== ProtocolErrorCode.MethodNotFound;
    const isLost = isGone || (isInDoubt && (await isRefusedToo()));
    if (!isLost) return refusal.answer ?? refusal;
    // If it has refused from the start, a new session would fare no better.
    const lost =
      !this.#hasWorked && status === 401
        ? refusal.asUnauthorized
        : new SessionLost(`it has ended the session (${refusal.message})`);
    // The requests that are still under way may well have run, so they must not fail as SessionLost.
    this.peer.end(lost instanceof SessionLost ? new Fault(lost.message) : lost);
    return lost;
  }

  /** Resolves once the subscription is open. A server may end it at any time, and then it is opened again. */
  #listen(notifications: Fields, catchUp: () => void, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      let timesOpened = 0;
      // Some providers never acknowledge, and their subscription works all the same.
      setTimeout(resolve, SECOND).unref();
      const onAcknowledged = () => (timesOpened++ === 0 ? resolve() : catchUp());
      const endedAtOnce = new Error('the subscription ended at once');
      const listen = async () => {
        const start = Date.now();
        await this.request(
          { method: 'subscriptions/listen', params: { notifications } },
          { signal, onAcknowledged },
        );
        resolve();
        if (Date.now() - start < SECOND) throw endedAtOnce;
      };
      const keepListening = async () => {
        for (;;) await pRetry(listen, { ...RELISTEN, shouldRetry: ({ error }) => error === endedAtOnce });
      };
      keepListening().catch((error) => {
        reject(error);
        // Changes may have been missed, and a new connection catches up on them.
        const isLost = timesOpened > 0 && !signal?.aborted && !(error instanceof ProtocolError);
        if (isLost) this.peer.end(new Fault('its stream of notifications broke off'));
      });
    });
  }
}
