import { EventEmitter } from 'node:events';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  CLIENT_CAPABILITIES_META_KEY,
  type ClientCapabilities,
  LOG_LEVEL_META_KEY,
  type LoggingLevel,
} from '@modelcontextprotocol/server';
import type { McpCall, Session, Unsubscribe } from '../mcp/mount.ts';
import { SECOND, within } from '../support/time.ts';
import { APPS_EXTENSION } from './apps.ts';

const EVERY_CAPABILITY: ClientCapabilities = {
  elicitation: { form: {}, url: {} },
  sampling: {},
  roots: { listChanged: true },
  extensions: { [APPS_EXTENSION]: { mimeTypes: ['text/html;profile=mcp-app'] } },
};

interface Envelope {
  [CLIENT_CAPABILITIES_META_KEY]?: ClientCapabilities;
  [LOG_LEVEL_META_KEY]?: LoggingLevel;
}

/** The hub's clients, as far as providers have to do with them. */
export class Clients extends EventEmitter<{ rootsChanged: []; logLevel: [LoggingLevel] }> {
  /** Those of the older generation, which can be told and asked things outside a call. */
  readonly reachable = new Set<Session>();
  /** What the client last gave as its roots. */
  roots: unknown;
  readonly #isShared: boolean;
  readonly #directory: string | undefined;
  readonly #logLevels = new WeakMap<Session, LoggingLevel>();
  readonly #first: Promise<ClientCapabilities>;
  #meetFirst: (capabilities: ClientCapabilities) => void = () => {};

  constructor({ isShared, directory }: { isShared: boolean; directory?: string }) {
    super();
    this.#isShared = isShared;
    this.#directory = directory;
    this.#first = new Promise((resolve) => {
      this.#meetFirst = resolve;
    });
  }

  /** The one client that anything outside a call can be meant for. */
  get sole(): Session | undefined {
    return this.#isShared ? undefined : [...this.reachable][0];
  }

  /** That client's capabilities, once it has made itself known. A provider can start before it does. */
  async waitForSole(timeoutMs: number): Promise<ClientCapabilities | undefined> {
    return this.#isShared ? undefined : within(timeoutMs, this.#first);
  }

  /** What providers are told that their client can do: the truth, when there is just one. */
  async announced(): Promise<ClientCapabilities> {
    const only = await this.waitForSole(SECOND);
    const { tasks: _, ...capabilities } = only ?? EVERY_CAPABILITY;
    return capabilities;
  }

  /** For when no client can be asked. A shared hub gives none, as one client's folders are not another's. */
  knownRoots(): unknown {
    if (this.#isShared) return [];
    const folder = this.#directory;
    return this.roots ?? (folder ? [{ uri: pathToFileURL(folder).href, name: basename(folder) }] : []);
  }

  meet(call?: McpCall): void {
    this.#meetFirst(call ? capabilitiesOf(call) : {});
  }

  logLevelOf({ session, context }: McpCall): LoggingLevel | undefined {
    const envelope: Envelope | undefined = context.mcpReq.envelope;
    return envelope?.[LOG_LEVEL_META_KEY] ?? this.#logLevels.get(session);
  }

  attach(session: Session): Unsubscribe {
    const { server } = session;
    if (session.era === 'modern') return () => {};
    server.oninitialized = () => {
      this.reachable.add(session);
      this.#meetFirst(server.getClientCapabilities() ?? {});
    };
    server.setNotificationHandler('notifications/roots/list_changed', () => void this.emit('rootsChanged'));
    server.use('logging/setLevel', async (request, context, next) => {
      const result = await next(request, context);
      const level = request.params?.level as LoggingLevel;
      this.#logLevels.set(session, level);
      this.emit('logLevel', level);
      return result;
    });
    return () => this.reachable.delete(session);
  }
}

export function capabilitiesOf({ session, context }: McpCall): ClientCapabilities {
  const envelope: Envelope | undefined = context.mcpReq.envelope;
  return envelope?.[CLIENT_CAPABILITIES_META_KEY] ?? session.server.getClientCapabilities() ?? {};
}

/** Equal for the calls of one client. Over stateless HTTP only its token tells. */
export function callerOf({ session, context }: McpCall): unknown {
  return session.stateful ? session : context.http?.authInfo?.clientId;
}
