import { EventEmitter } from 'node:events';
import type { Settings } from '../config/settings.ts';
import type { WatchedConfig } from '../config/watched-config.ts';
import type { ListName, McpCall, Session, Unsubscribe } from '../mcp/mount.ts';
import { UserError } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { within } from '../support/time.ts';
import { uptimeMs } from '../system/clock.ts';
import type { Kind } from './catalogue.ts';
import { Clients } from './clients.ts';
import type { LoadedProviders } from './loaded.ts';
import { HUB_VARIABLE, hubIdOf } from './own-hub.ts';

/** Counted from the first handshake, as a busy hub may leave the request unread. Codex waits only a second. */
const FIRST_LIST_WAIT_MS = 650;
/** A provider that takes longer to give a list again has its changes announced afterwards. */
const EXPIRED_LIST_WAIT_MS = 500;
const SECTIONS = ['mcpServers', 'servers', 'categories', 'kits'];

export interface ProvidersOptions {
  envPass?: boolean;
  /** Several clients may use the hub at once. */
  isShared?: boolean;
  /** The folder of the hub's own project. */
  directory?: string;
  listWaitMs?: number;
  /** Takes faults of the config and of providers, in place of the log. */
  warn?(text: string): void;
  isReserved(name: string): boolean;
}

/** Loads the code for mounted servers on demand, so that a hub without any does not pay for it. */
export class Providers extends EventEmitter<{ list: [ListName]; state: [] }> {
  readonly settings: WatchedConfig<Settings>;
  readonly clients: Clients;
  readonly hubId: string;
  /** Undefined until there has been a reason to load them. */
  loaded: LoadedProviders | undefined;
  readonly #options: ProvidersOptions;
  #listDeadline: number | undefined;
  #loading: Promise<LoadedProviders> | undefined;

  constructor(settings: WatchedConfig<Settings>, options: ProvidersOptions) {
    super();
    this.setMaxListeners(0);
    this.settings = settings;
    this.#options = options;
    this.clients = new Clients({ isShared: options.isShared ?? false, directory: options.directory });
    this.hubId = hubIdOf(settings.path);
  }

  /** Starts the configured providers, now and whenever the config first names some. */
  start(): void {
    const startIfAny = () => {
      const { error, value } = this.settings;
      // A bad setting hides the rest of the file here, but not from the providers' own reading of it.
      const hasAny = error || SECTIONS.some((section) => Object.keys(value[section] ?? {}).length > 0);
      if (hasAny && !this.#isNested()) this.load();
    };
    this.settings.on('change', startIfAny).on('invalid', startIfAny);
    startIfAny();
  }

  load(): Promise<LoadedProviders> {
    if (this.#isNested())
      throw new UserError('This hub was started by a hub of the same config, so it mounts nothing.');
    this.#loading ??= import('./loaded.ts').then(({ LoadedProviders }) => {
      const { settings, clients, hubId } = this;
      this.loaded = new LoadedProviders({
        clients,
        hubId,
        configPath: settings.path,
        project: this.#options.directory,
        envPass: this.#options.envPass ?? false,
        warn: this.#options.warn ?? log.warn,
        isReserved: this.#options.isReserved,
        pingIntervalMs: () => settings.value.hub.pingIntervalMs,
        secretPatterns: () => settings.value.secrets.patterns,
      });
      this.loaded.fleet.on('list', (list) => this.emit('list', list)).on('state', () => this.emit('state'));
      return this.loaded;
    });
    return this.#loading;
  }

  attach(session: Session): Unsubscribe {
    this.#openListWindow();
    return this.clients.attach(session);
  }

  /** Undefined for a hub that has never had a provider. */
  forCall(call?: McpCall): Promise<LoadedProviders> | undefined {
    if (call) this.clients.meet(call);
    return this.#loading;
  }

  /** A listing waits for providers to start only right after the first client's arrival, and briefly for an expired `kind`. */
  async forList(call: McpCall, kind?: Kind): Promise<LoadedProviders | undefined> {
    const deadline = this.#openListWindow();
    const loaded = await this.forCall(call);
    const reading = kind && loaded?.fleet.providers.map((provider) => provider.readExpiredLists([kind]));
    await Promise.all([
      loaded?.fleet.started(deadline - uptimeMs()),
      reading && within(EXPIRED_LIST_WAIT_MS, Promise.all(reading)),
    ]);
    return loaded;
  }

  async reload(): Promise<void> {
    this.settings.reload();
    (await this.#loading)?.reload();
  }

  async close(): Promise<void> {
    await (await this.#loading)?.fleet.close();
  }

  /** Returns when it closes. */
  #openListWindow(): number {
    this.#listDeadline ??= uptimeMs() + (this.#options.listWaitMs ?? FIRST_LIST_WAIT_MS);
    return this.#listDeadline;
  }

  #isNested(): boolean {
    return process.env[HUB_VARIABLE] === this.hubId;
  }
}
