import { EventEmitter } from 'node:events';
import { basename, dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { JsoncDocument } from '../config/jsonc.ts';
import { kitFiles, kitFolder } from '../config/providers/kits.ts';
import { errorsOf, type ProvidersConfig, readProviders, serverNamed } from '../config/providers/read.ts';
import type { ProviderSpec } from '../config/providers/spec.ts';
import type { ListName } from '../mcp/mount.ts';
import { errorMessage, UserError } from '../support/errors.ts';
import { statIfPresent } from '../support/files.ts';
import { createMask } from '../support/mask.ts';
import { SECOND, within } from '../support/time.ts';
import { watchFolder } from '../support/watch.ts';
import { removeUnusedCaches } from './catalogue-cache.ts';
import { Directory } from './directory.ts';
import { Provider, type ProviderHost } from './provider.ts';
import { signInFolder } from './sign-in/saved.ts';

const WATCH = { settleMs: 50, pollMs: 2 * SECOND };
/** Changes this close together make one notification. */
const ANNOUNCE_MS = 20;

export interface FleetOptions extends Omit<ProviderHost, 'mask'> {
  /** The folder that `${project}` means. */
  project: string | undefined;
  secretPatterns(): string[];
  /** The hub's own tool and prompt names. */
  isReserved(name: string): boolean;
}

/** The providers of a config file, kept in step with it. */
export class Fleet extends EventEmitter<{ list: [ListName]; state: [] }> {
  readonly configPath: string;
  providers: Provider[] = [];
  /** What is wrong with the config as it stands. */
  errors: string[] = [];
  warnings: string[] = [];
  readonly #options: FleetOptions;
  readonly #unwatch: (() => void)[];
  readonly #closing = new Set<Promise<unknown>>();
  #directory: Directory | undefined;
  #announced: Record<ListName, unknown>;
  #announcing: NodeJS.Timeout | undefined;
  #stamp = '';

  constructor(options: FleetOptions) {
    super();
    this.#options = options;
    this.configPath = options.configPath;
    this.#announced = this.#lists();
    this.#reloadIfEdited();
    const check = () => this.#reloadIfEdited();
    this.#unwatch = [
      watchFolder(dirname(this.configPath), { ...WATCH, only: basename(this.configPath) }, check),
      watchFolder(kitFolder(this.configPath), WATCH, check),
      watchFolder(signInFolder(), WATCH, () => {
        for (const provider of this.providers) provider.followSignIn();
      }),
    ];
    removeUnusedCaches();
  }

  get directory(): Directory {
    this.#directory ??= new Directory(this.providers, this.#options.isReserved);
    return this.#directory;
  }

  named(name: string): Provider {
    return serverNamed(
      name,
      this.providers.map((provider) => ({ name: provider.spec.name, provider })),
    ).provider;
  }

  /** Waits for providers that are starting, but no longer than `ms`. */
  async started(ms: number, providers = this.providers): Promise<void> {
    const starting = providers.filter(({ isStarting }) => isStarting);
    if (starting.length > 0 && ms > 0)
      await within(ms, Promise.all(starting.map((provider) => provider.started())));
  }

  /** Applies the config. Only a provider whose way of starting has changed is restarted. */
  reload(): void {
    const config = this.#read();
    const errors = errorsOf(config);
    for (const text of [...errors, ...config.warnings]) {
      if (!this.errors.includes(text) && !this.warnings.includes(text)) this.#options.warn(text);
    }
    this.errors = errors;
    this.warnings = config.warnings;

    const previous = new Map(this.providers.map((provider) => [provider.spec.name, provider]));
    const next = config.specs.map((spec) => {
      const old = previous.get(spec.name);
      previous.delete(spec.name);
      return this.#successor(old, spec);
    });
    // A broken list may hide entries, so none is taken for removed.
    const unseen = [...previous.values()];
    if (config.errors.length > 0) next.push(...unseen);
    else for (const provider of unseen) this.#retire(provider);
    this.providers = next;
    this.#changed();
  }

  /** Restarts one provider, whatever its state. */
  restart(name: string): void {
    const old = this.named(name);
    this.providers = this.providers.map((provider) =>
      provider === old ? this.#start(old.spec, old) : provider,
    );
    this.#changed();
  }

  async close(): Promise<void> {
    for (const stop of this.#unwatch) stop();
    for (const provider of this.providers.splice(0)) this.#retire(provider);
    clearTimeout(this.#announcing);
    await Promise.all(this.#closing);
  }

  #reloadIfEdited(): void {
    const stamp = stampOf(this.configPath);
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    this.reload();
  }

  #read(): ProvidersConfig {
    try {
      // As an editor leaves it in the middle of a save.
      if (this.providers.length > 0 && statIfPresent(this.configPath)?.size === 0) {
        throw new UserError(`${this.configPath} is empty. To stop all of its servers, write {} in it.`);
      }
      return readProviders(JsoncDocument.read(this.configPath), this.#options.project);
    } catch (error) {
      return { specs: [], errors: [errorMessage(error)], warnings: [] };
    }
  }

  #successor(old: Provider | undefined, spec: ProviderSpec): Provider {
    if (old && !old.spec.off && spec.off?.state === 'invalid') return old;
    const startOf = ({ transports, protocol, maxMessageBytes }: ProviderSpec) => [
      transports,
      protocol,
      maxMessageBytes,
    ];
    if (!old || !isDeepStrictEqual(startOf(old.spec), startOf(spec))) return this.#start(spec, old);
    old.spec = spec;
    return old;
  }

  #start(spec: ProviderSpec, old: Provider | undefined): Provider {
    const { secretPatterns } = this.#options;
    const provider = new Provider(
      spec,
      { ...this.#options, mask: (text) => createMask(secretPatterns())(text) },
      old,
    );
    provider.on('catalogue', () => this.#changed()).on('state', () => this.emit('state'));
    // The old process may hold a port or a lock that the new one needs.
    Promise.resolve(old && this.#retire(old)).then(() => {
      for (const link of provider.links) link.start();
    });
    return provider;
  }

  #retire(provider: Provider): Promise<unknown> {
    const closing: Promise<unknown> = provider.close().finally(() => this.#closing.delete(closing));
    this.#closing.add(closing);
    return closing;
  }

  #changed(): void {
    this.#directory = undefined;
    this.emit('state');
    this.#announcing ??= setTimeout(() => {
      this.#announcing = undefined;
      const [before, now] = [this.#announced, this.#lists()];
      this.#announced = now;
      for (const list of ['tools', 'prompts', 'resources'] as const) {
        if (!isDeepStrictEqual(before[list], now[list])) this.emit('list', list);
      }
    }, ANNOUNCE_MS).unref();
  }

  #lists(): Record<ListName, unknown> {
    const { listedTools, listedPrompts, resources } = this.directory;
    // Instructions are part of the description of `proxy`.
    const instructions = this.providers.flatMap(({ listings }) => listings.instructions ?? []);
    return {
      tools: [listedTools, instructions],
      prompts: listedPrompts,
      resources: [resources.listed, resources.templates],
    };
  }
}

/** Changes whenever the config file or a kit does. */
function stampOf(configPath: string): string {
  try {
    const files = [configPath, ...kitFiles(configPath).values()];
    const stamps = files.map((file) => {
      const stats = statIfPresent(file);
      return `${file} ${stats?.ctimeMs} ${stats?.size}`;
    });
    return stamps.join('\n');
  } catch (error) {
    return errorMessage(error);
  }
}
