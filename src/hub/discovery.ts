import { sharedBackend } from '../config/store-settings.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import {
  ensureRegistered,
  isFolderGone,
  isTorn,
  type Registration,
  type Registry,
  readRegistry,
  registryFolder,
} from '../registry/registrations.ts';
import { runsFolder } from '../store/file/run-file.ts';
import { changeCheck } from '../support/change-check.ts';
import { errorMessage } from '../support/errors.ts';
import { ensureFolder, listFolder, statIfPresent } from '../support/files.ts';
import { bestEffort, log } from '../support/log.ts';
import { SECOND } from '../support/time.ts';
import { watchFolder } from '../support/watch.ts';
import { ProjectRoute, type RouteOptions } from './project-route.ts';

/** Polling only backs up the file events. With a hundred projects, a shorter interval costs idle CPU. */
const POLL_MS = 15 * SECOND;
/** Loading the MCP client would otherwise delay the first tool list. */
const FIRST_CONNECT_DELAY_MS = 100;

export interface DiscoveryOptions extends RouteOptions {
  /** The project around the hub's working folder, if there is one. */
  own?: ProjectIdentity;
  /** Is told of each registry file that is skipped. The default is the log. */
  warn?(text: string): void;
}

/** Every project on this machine, kept current by watching the registry. */
export class Discovery {
  /** Most recently active first. */
  routes: ProjectRoute[] = [];
  skipped: Registry['skipped'] = [];
  readonly #options: DiscoveryOptions;
  readonly #stopWatching: () => void;
  readonly #firstConnect: NodeJS.Timeout;
  readonly #comparisons = new Set<() => void>();
  readonly #behindTornFile = new Map<string, ProjectIdentity>();
  #connects = false;

  constructor(options: DiscoveryOptions) {
    this.#options = options;
    try {
      ensureFolder(registryFolder());
    } catch (error) {
      log.warn(`The registry folder cannot be created: ${errorMessage(error)}`);
    }
    this.#stopWatching = watchFolder(registryFolder(), { settleMs: 10, pollMs: POLL_MS }, () =>
      this.refresh(),
    );
    this.refresh();
    this.#firstConnect = setTimeout(() => {
      this.#connects = true;
      for (const { link } of this.routes) link.open();
    }, FIRST_CONNECT_DELAY_MS).unref();
  }

  refresh(): void {
    try {
      this.#apply(readRegistry());
    } catch (error) {
      this.#report([{ file: registryFolder(), reason: errorMessage(error) }]);
    }
    for (const compare of this.#comparisons) compare();
  }

  /** Reads the registry again before it gives up, as the project may be a moment old. */
  byId(id: string): ProjectRoute | undefined {
    const find = () => this.routes.find((route) => route.identity.id === id);
    if (!find()) this.refresh();
    return find();
  }

  /** Like `byId`. Knowing the project, it also gets past a torn or deleted registration. */
  byIdentity(project: ProjectIdentity): ProjectRoute | undefined {
    const known = this.byId(project.id);
    if (known) return known;
    if (isTorn(project.id)) this.#behindTornFile.set(project.id, project);
    else if (listFolder(runsFolder(project.id)).length > 0)
      bestEffort('The registration', () => ensureRegistered(project));
    else return undefined;
    return this.byId(project.id);
  }

  /** Calls `listener` after each refresh that changes what `describe` returns. Call the result to stop. */
  whenChanged(describe: () => unknown, listener: () => void): () => void {
    const compare = changeCheck(describe, listener);
    this.#comparisons.add(compare);
    return () => this.#comparisons.delete(compare);
  }

  close(): void {
    clearTimeout(this.#firstConnect);
    this.#stopWatching();
    for (const { link } of this.routes) link.close();
  }

  #apply({ registrations, skipped }: Registry): void {
    const known = new Map(this.routes.map((route) => [route.identity.id, route]));
    const current: { route: ProjectRoute; activeAt: number }[] = [];
    const shared = this.#sharedProject();
    for (const registration of [...registrations, ...this.#standIns(registrations, shared)]) {
      // A session is registered with the folder of its first run, which need not be the hub's.
      const { id, name, directory, session } = registration.id === shared?.id ? shared : registration;
      const route = known.get(id) ?? new ProjectRoute({ id, name, directory, session }, this.#options);
      route.updateLink(registration);
      if (route.link.state === 'idle' && isFolderGone(registration)) continue;
      if (this.#connects) route.link.open();
      known.delete(id);
      current.push({ route, activeAt: lastActivity(registration, route.link.target?.started_at) });
    }
    for (const gone of known.values()) gone.link.close();
    this.routes = current.sort((a, b) => b.activeAt - a.activeAt).map(({ route }) => route);
    this.#report(skipped);
  }

  /** Registrations for projects whose file is torn or missing, so that they stay listed and linked. */
  #standIns(registrations: Registration[], shared: ProjectIdentity | undefined): Registration[] {
    const registered = new Set(registrations.map(({ id }) => id));
    const candidates = new Map(this.#behindTornFile);
    this.#behindTornFile.clear();
    const answering = new Set(
      this.routes.flatMap(({ link }) => (link.state === 'active' ? link.target?.id : [])),
    );
    for (const { identity, link } of this.routes) candidates.set(identity.id, link.target ?? identity);
    if (shared && !candidates.has(shared.id)) candidates.set(shared.id, shared);
    return [...candidates.values()]
      .filter(({ id }) => !registered.has(id) && (id === shared?.id || answering.has(id) || isTorn(id)))
      .map((project) => ({ ...project, version: 1 }));
  }

  /** With a shared store the hub's own project is listed even if nothing was ever run in it here. */
  #sharedProject(): ProjectIdentity | undefined {
    const { own, settings, store } = this.#options;
    return sharedBackend(settings().store, store) && own;
  }

  #report(skipped: Registry['skipped']): void {
    const { warn = log.warn } = this.#options;
    for (const { file, reason } of skipped) {
      if (!this.skipped.some((before) => before.file === file)) warn(`Skipped ${file}: ${reason}`);
    }
    this.skipped = skipped;
  }
}

function lastActivity({ id }: ProjectIdentity, instanceStart = ''): number {
  return Math.max(statIfPresent(runsFolder(id))?.mtimeMs ?? 0, Date.parse(instanceStart) || 0);
}
