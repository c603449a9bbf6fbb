import { isAbsolute, resolve } from 'node:path';
import type { Session } from '../mcp/mount.ts';
import { HOW_TO_CAPTURE } from '../query/select.ts';
import { findProject, type ProjectIdentity } from '../registry/identity.ts';
import { describeGoneFolder, isFolderGone } from '../registry/registrations.ts';
import { UserError } from '../support/errors.ts';
import { statIfPresent } from '../support/files.ts';
import { listSome } from '../support/format.ts';
import { didYouMean } from '../support/suggest.ts';
import type { Discovery } from './discovery.ts';
import type { ProjectRoute } from './project-route.ts';

/** There is no project to ask. For a read that is an answer, not a failure. */
export class NothingCaptured extends UserError {
  static anywhere(): NothingCaptured {
    return new NothingCaptured(
      `No project has captured anything yet. ${HOW_TO_CAPTURE}\nTo work in a project, pass its folder as instance_id.`,
    );
  }
}

/** Decides which project a call is for. */
export class Targets {
  /** The project around the hub's working folder. */
  own: ProjectIdentity | undefined;
  /** It stays the same when the folder is renamed. */
  readonly #ownInode: number | undefined;
  readonly #discovery: Discovery;
  readonly #startsInstances: () => boolean;
  readonly #connected = new WeakMap<Session, string>();

  constructor(discovery: Discovery, own: ProjectIdentity | undefined, startsInstances: () => boolean) {
    this.#startsInstances = startsInstances;
    this.#discovery = discovery;
    this.own = own;
    this.#ownInode = own && statIfPresent(own.directory)?.ino;
  }

  connectedId(session: Session): string | undefined {
    return this.#connected.get(session);
  }

  /** Sets or clears a client's default project, and returns the id of the one before. */
  connect(session: Session, id: string | undefined): string | undefined {
    const previous = this.#connected.get(session);
    if (id === undefined) this.#connected.delete(session);
    else this.#connected.set(session, id);
    return previous;
  }

  /** The project for a call that names none, or undefined when several could be meant. */
  byDefault(session: Session | undefined): ProjectRoute | undefined {
    const connected = session && this.#connected.get(session);
    if (connected) return this.named(connected);
    if (this.own) {
      if (isFolderGone(this.own)) throw this.#followMove(this.own);
      const route = this.#discovery.byIdentity(this.own);
      if (route) return route;
      const { name, directory } = this.own;
      const others =
        this.#discovery.routes.length > 0 ? `\nOther projects, for instance_id: ${this.choices()}` : '';
      const scripts = this.#startsInstances()
        ? 'hub_scripts_list shows the scripts that you can start.'
        : 'Running `devtap` there lets you start its scripts.';
      throw new NothingCaptured(
        `Nothing is captured in ${name} (${directory}). ${HOW_TO_CAPTURE}\n${scripts}${others}`,
      );
    }
    this.#discovery.refresh();
    const { routes } = this.#discovery;
    if (routes.length === 0) throw NothingCaptured.anywhere();
    const candidates = routes.length === 1 ? routes : routes.filter(({ link }) => link.state !== 'idle');
    return candidates.length === 1 ? candidates[0] : undefined;
  }

  /** The project that a call means, if that is a folder of which devtap knows nothing yet, and instances start on demand. */
  unlisted(session: Session, instanceId: string | undefined): ProjectIdentity | undefined {
    if (!this.#startsInstances()) return undefined;
    const { own } = this;
    const meansOwn =
      instanceId === undefined
        ? !this.#connected.has(session)
        : ['all', own?.id, own?.name].includes(instanceId);
    const candidates = own && meansOwn ? [own] : projectsAt(instanceId ?? '');
    const isListed = (project: ProjectIdentity) => this.#discovery.byIdentity(project) !== undefined;
    const hasNamesake = this.#discovery.routes.some(({ identity }) => identity.name === instanceId);
    return hasNamesake || candidates.some(isListed)
      ? undefined
      : candidates.findLast((each) => !isFolderGone(each));
  }

  /** Like `byDefault`, for what cannot cover several projects. */
  one(session: Session | undefined, instanceId: string | undefined): ProjectRoute {
    const route = instanceId === undefined ? this.byDefault(session) : this.named(instanceId);
    if (route) return route;
    throw new UserError(`Say which project, with instance_id or instances_connect: ${this.choices()}`);
  }

  /** By id, name or folder. */
  named(instanceId: string): ProjectRoute {
    const byId = this.#discovery.byId(instanceId);
    if (byId) return byId;
    const { routes } = this.#discovery;
    const tests = [
      // A shared session often has the name of the folder that it covers.
      ({ id, session }: ProjectIdentity) => id === this.own?.id && session === instanceId,
      ({ name }: ProjectIdentity) => name === instanceId,
      ({ name }: ProjectIdentity) => name.toLowerCase() === instanceId.toLowerCase(),
    ];
    for (const test of tests) {
      const [first, ...others] = routes.filter(({ identity }) => test(identity));
      if (first && others.length === 0) return first;
      if (!first) continue;
      const choices = [first, ...others].map(({ identity }) => `${identity.id} (${identity.directory})`);
      throw new UserError(`Several projects are called "${instanceId}". Give an id: ${listSome(choices)}`);
    }
    for (const project of projectsAt(instanceId)) {
      const route = this.#discovery.byIdentity(project);
      if (route) return route;
    }
    const hint = didYouMean(
      instanceId,
      routes.map(({ identity }) => identity.name),
    );
    const known = routes.length > 0 ? `Projects: ${this.choices()}` : HOW_TO_CAPTURE;
    throw new UserError(`There is no project "${instanceId}".${hint} ${known}`);
  }

  /** The shortest `instance_id` that means this project alone. */
  shortName({ id, name }: ProjectIdentity): string {
    const namesakes = this.#discovery.routes.filter(({ identity }) => identity.name === name);
    return namesakes.length > 1 || name === 'all' ? id : name;
  }

  /** A working folder moves with a rename, and so leads to the project's new place. */
  #followMove(own: ProjectIdentity): UserError {
    const moved = statIfPresent('.')?.nlink ? findProject() : undefined;
    if (!moved || statIfPresent(moved.directory)?.ino !== this.#ownInode) {
      return new UserError(`${describeGoneFolder(own)} Pass the project's new folder as instance_id.`);
    }
    this.own = moved;
    return new UserError(
      `The project's folder was moved from ${own.directory} to ${moved.directory}. Calls go there from now on, and earlier runs are left behind. Call again.`,
    );
  }

  choices(): string {
    return listSome(
      this.#discovery.routes.map(({ identity, link }) => `${this.shortName(identity)} (${link.state})`),
    );
  }
}

/** The projects that a folder could mean: one of its own, else the one around it. */
function projectsAt(path: string): ProjectIdentity[] {
  const looksLikePath = isAbsolute(path) || /^\.|[\\/]/.test(path);
  if (!looksLikePath || path.includes('\0') || !statIfPresent(resolve(path))?.isDirectory()) return [];
  return [findProject({ dir: path }), findProject({ cwd: path })].flatMap((project) => project ?? []);
}
