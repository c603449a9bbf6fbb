import { EventEmitter, once } from 'node:events';
import type { ProviderSpec, TransportConfig } from '../config/providers/spec.ts';
import { errorMessage } from '../support/errors.ts';
import { quoteCommand } from '../support/format.ts';
import { log } from '../support/log.ts';
import { MASKED } from '../support/mask.ts';
import { configFile } from '../support/paths.ts';
import { SECOND, within } from '../support/time.ts';
import { answerProvider, tellClients } from './backchannel.ts';
import { ALL_KINDS, KINDS, type Kind } from './catalogue.ts';
import { Circuit } from './circuit.ts';
import type { Clients } from './clients.ts';
import { LastingFault } from './connection/channel.ts';
import { type Connection, connect } from './connection/connection.ts';
import { otherEra } from './connection/handshake.ts';
import { type Message, Timeout } from './connection/peer.ts';
import { FollowedResources } from './followed-resources.ts';
import { Link } from './link.ts';
import { Listings } from './listings.ts';
import { OutputTail } from './output-tail.ts';
import { HUB_VARIABLE } from './own-hub.ts';
import { signInOf } from './sign-in/saved.ts';

const MAX_NOTIFICATIONS_A_SECOND = 2_000;
/** These name a task by the server's own id. A client polls for its task anyway. */
const TASK_NOTIFICATION = /^notifications\/tasks\b/;
/** Slow prompts or resources do not hold up a provider's tools for longer. */
const OTHER_LISTS_MS = SECOND;

const MAX_STUCK_STARTS = 3;
const SIGN_IN_PROMPT =
  /\b(authori[sz](e|ing|ation)|authenticat(e|ing|ion)|oauth|(log|sign)[ -]?in)\b.*\b(browser|visit|https?:)|\b(browser|visit|open|waiting for)\b.*\b(authori[sz]|authenticat|oauth|(log|sign)[ -]?in\b)/i;

/** What a hub gives each of its providers. */
export interface ProviderHost {
  clients: Clients;
  envPass: boolean;
  hubId: string;
  configPath: string;
  pingIntervalMs(): number;
  warn(text: string): void;
  /** Hides well-known secrets and the user's patterns. */
  mask(text: string): string;
}

/** One configured MCP server. */
export class Provider extends EventEmitter<{ state: []; catalogue: [] }> {
  /** May be replaced by one that is started the same way. */
  spec: ProviderSpec;
  readonly host: ProviderHost;
  readonly links: Link[];
  readonly listings: Listings;
  readonly followed: FollowedResources;
  readonly circuit = new Circuit();
  readonly output = new OutputTail();
  readonly counts = { calls: 0, errors: 0, waiting: 0, dropped: 0 };
  isClosed = false;
  #turn = 0;
  #signedInAt: number | undefined;
  #allowance = { second: 0, left: MAX_NOTIFICATIONS_A_SECOND };

  /** Clients' subscriptions carry over from a `predecessor`. */
  constructor(spec: ProviderSpec, host: ProviderHost, predecessor?: Provider) {
    super();
    this.setMaxListeners(0);
    this.spec = spec;
    this.host = host;
    this.#signedInAt = signInOf(spec).signedInAt;
    this.followed = predecessor?.followed ?? new FollowedResources();
    this.listings = new Listings(spec.cacheKey, () => this.emit('catalogue'));
    this.links = spec.transports.map(
      (config) =>
        new Link({
          connect: (link, signal) => this.#connect(config, link, signal),
          prepare: (connection) => this.#prepare(connection),
          pingIntervalMs: host.pingIntervalMs,
          changed: (link) => this.#changed(link),
        }),
    );
  }

  /** The link whose state is reported, and which takes every request but tool calls, which rotate. */
  get main(): Link | undefined {
    const inState = (wanted: string) => this.links.find(({ state }) => state === wanted);
    return inState('active') ?? inState('starting') ?? this.links[0];
  }

  get isStarting(): boolean {
    return !this.isClosed && this.main?.state === 'starting';
  }

  /** The next link in turn that is up, or soon will be for the first time. */
  nextLink(): Link | undefined {
    for (const _ of this.links) {
      const link = this.links[this.#turn++ % this.links.length];
      if (link?.state === 'active' || (link?.state === 'starting' && link.restarts === 0)) return link;
    }
    return this.main;
  }

  async readExpiredLists(kinds: Kind[]): Promise<void> {
    const { main } = this;
    if (main?.state === 'active' && main.connection) await this.listings.readExpired(main.connection, kinds);
  }

  async started(): Promise<void> {
    while (this.isStarting) await once(this, 'state');
  }

  /** Whether one more notification may go to clients. A flood would pile up before a slow one. */
  mayNotify(): boolean {
    const second = Math.floor(performance.now() / SECOND);
    if (second !== this.#allowance.second) this.#allowance = { second, left: MAX_NOTIFICATIONS_A_SECOND };
    if (this.#allowance.left-- > 0) return true;
    this.counts.dropped++;
    return false;
  }

  readonly mask = (text: string): string => this.host.mask(this.#maskOwn(text));

  get loginCommand(): string {
    const { configPath } = this.host;
    const isUsual = !process.env.DEVTAP_CONFIG && configPath === configFile();
    return quoteCommand([
      'devtap',
      'hub',
      'login',
      this.spec.name,
      ...(isUsual ? [] : ['--config', configPath]),
    ]);
  }

  /** After a login or a logout, in any process, the server may take this hub's requests or offer other things. */
  followSignIn(): void {
    const { signedInAt } = signInOf(this.spec);
    if (signedInAt === this.#signedInAt) return;
    this.#signedInAt = signedInAt;
    this.retryNow();
    if (this.main?.connection) this.listings.read(this.main.connection);
  }

  retryNow(): void {
    this.circuit.close();
    for (const link of this.links) link.retryNow();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.emit('state');
    await Promise.all(this.links.map((link) => link.close()));
  }

  /** Changes the strings in place, so that the numbers beside them stay exact. */
  #masked<T extends object>(fields: T): T {
    for (const [key, value] of Object.entries(fields)) {
      if (typeof value === 'string' && key !== 'level') Reflect.set(fields, key, this.#maskOwn(value));
      else if (value instanceof Object) this.#masked(value);
    }
    return fields;
  }

  #maskOwn(text: string): string {
    const longestFirst = this.spec.secrets.toSorted((a, b) => b.length - a.length);
    return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, MASKED), text);
  }

  async #connect(config: TransportConfig, link: Link, signal: AbortSignal): Promise<Connection> {
    const { clients, envPass, hubId } = this.host;
    const { protocol, startTimeoutMs, maxMessageBytes } = this.spec;
    const known = protocol ?? this.listings.era;
    // Some older programs exit on the 2026 handshake. Over HTTP, trying it first only costs one request.
    const likely =
      known ?? (config.transport === 'stdio' || config.transport === 'sse' ? 'legacy' : 'modern');
    // If starts keep failing, the handshake may be the cause, so the two take turns.
    const first =
      !protocol && link.failures % 2 === 1 && link.failures > (known ? 1 : 0) ? otherEra(likely) : likely;
    const marked =
      config.transport === 'stdio' ? { ...config, env: { ...config.env, [HUB_VARIABLE]: hubId } } : config;
    const outputBefore = this.output.length;
    return connect(marked, {
      loginCommand: this.loginCommand,
      signal,
      envPass,
      startTimeoutMs,
      maxMessageBytes,
      opening: async () => ({ first, isKnown: first === known, capabilities: await clients.announced() }),
      onOutput: (text) => this.output.add(text),
      onRequest: (request, cancelled) => answerProvider(request, cancelled, link.relays, clients),
      onNotification: (notification) => this.#hear(notification, link),
    }).catch((error) => {
      const isLastStart = config.transport === 'stdio' && link.failures + 1 >= MAX_STUCK_STARTS;
      throw (isLastStart && stuckStart(error, this.output.since(outputBefore))) || error;
    });
  }

  async #prepare(connection: Connection): Promise<void> {
    const { capabilities } = connection.server;
    if (capabilities.experimental?.devtap?.hub === this.host.hubId) {
      throw new LastingFault('skipped', "it is devtap's own hub");
    }
    this.listings.greeted(connection.server);
    await connection.followLists(() => this.listings.read(connection));
    const others = this.listings.read(connection, ['prompts', 'resources', 'resourceTemplates']);
    await this.listings.read(connection, ['tools']);
    await within(OTHER_LISTS_MS, others);
  }

  #changed({ state, reason, failures }: Link): void {
    if (reason && state !== 'starting') {
      const tell = failures === 1 && state !== 'skipped' ? this.host.warn : log.debug;
      tell(this.mask(`Server ${this.spec.name}: ${reason}`));
    }
    this.followed.useConnection(this.main?.state === 'active' ? this.main.connection : undefined);
    this.emit('state');
  }

  #hear({ method, params = {} }: Message, { connection, relays }: Link): void {
    const changed = ALL_KINDS.filter((kind) => method === `notifications/${KINDS[kind].list}/list_changed`);
    if (changed.length > 0) {
      if (connection) this.listings.read(connection, changed);
    } else if (TASK_NOTIFICATION.test(method) || !this.mayNotify()) return;
    else if (method === 'notifications/resources/updated') this.followed.updated(String(params.uri));
    else {
      tellClients({ method, params: this.#masked(params) }, relays, this.host.clients);
    }
  }
}

/** A program that waits for a person, as mcp-remote does, may open a browser tab at each start. */
function stuckStart(error: unknown, output: string): LastingFault | undefined {
  const advice = 'It is started again when it is called';
  if (output.split('\n').some((line) => SIGN_IN_PROMPT.test(line.slice(0, 500)))) {
    return new LastingFault(
      'unauthorized',
      `it seems to wait for a sign-in, and ${errorMessage(error)}. Run its command once in a terminal to sign in. ${advice}`,
    );
  }
  return error instanceof Timeout
    ? new LastingFault('circuit_open', `${error.message}. ${advice}`)
    : undefined;
}
