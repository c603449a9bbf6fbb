import { isDeepStrictEqual } from 'node:util';
import type { ProjectConfig } from '../../config/project-config.ts';
import { errorMessage, UserError } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import type { Gauge } from '../../tools/context.ts';
import type { Part } from '../host.ts';
import type { Instance } from '../instance.ts';
import { ManagedProcess } from './managed-process.ts';
import { Roster } from './roster.ts';
import { configuredScripts } from './scripts/declared.ts';
import type { Script } from './scripts/script.ts';
import { inStopOrder } from './target.ts';
import { monitorUrls } from './url-monitor.ts';
import { monitorUsage } from './usage-monitor.ts';

const MAX_RUNNING = 100;

/** The instance's managed processes, kept in line with devtap.jsonc. */
export class Processes implements Part {
  readonly #byName = new Map<string, ManagedProcess>();
  #instance: Instance | undefined;
  #stopMonitors: (() => void)[] = [];

  start(instance: Instance): void {
    this.#instance = instance;
    this.#stopMonitors = [monitorUrls(instance), monitorUsage(instance)];
    const scriptsOf = (config: ProjectConfig) =>
      configuredScripts(instance.project.identity.directory, config);
    instance.config.on('change', (config, previous) => this.#apply(scriptsOf(config), scriptsOf(previous)));
    this.#apply(scriptsOf(instance.config.value), []);
  }

  get all(): ManagedProcess[] {
    return [...this.#byName.values()];
  }

  named(name: string): ManagedProcess | undefined {
    return this.#byName.get(name);
  }

  /** The one process of a script, which takes on this declaration. */
  manage(script: Script): ManagedProcess {
    const managed = this.#byName.get(script.name) ?? new ManagedProcess(this.#requireInstance(), script);
    managed.script = script;
    this.#byName.set(script.name, managed);
    return managed;
  }

  /** Throws unless this process may start now. */
  admit(candidate: ManagedProcess): void {
    this.#requireInstance();
    if (!candidate.isActive && this.#runningCount() >= MAX_RUNNING) {
      throw new UserError(`${MAX_RUNNING} processes are running, which is the most. Stop one first.`);
    }
  }

  gauges(): Gauge[] {
    return [{ name: 'processes running', value: this.#runningCount(), limit: MAX_RUNNING }];
  }

  async close(): Promise<void> {
    this.#instance = undefined;
    for (const stop of this.#stopMonitors) stop();
    await Promise.all(inStopOrder(this.all, (target, after) => target.stop(after)).values());
  }

  #apply(scripts: Script[], previous: Script[]): void {
    const attempt = (name: string, work: Promise<void> | undefined) =>
      work?.catch((error) => warn(`${name}: ${errorMessage(error)}`));
    for (const { name } of previous) {
      if (scripts.some((script) => script.name === name)) continue;
      attempt(name, this.#remove(name));
    }
    for (const script of scripts) {
      const before = previous.find(({ name }) => name === script.name);
      attempt(script.name, this.#update(script, before));
    }
  }

  async #remove(name: string): Promise<void> {
    await this.#byName.get(name)?.stop();
    if (!this.#byName.get(name)?.isWanted) this.#byName.delete(name);
  }

  async #update(script: Script, before: Script | undefined): Promise<void> {
    const launchOf = ({ command, folder, env, readyPattern }: Script) => ({
      command,
      folder,
      env,
      readyPattern,
    });
    const managed = this.manage(script);
    if (managed.isWanted) managed.watchSources();
    const isChanged = before !== undefined && !isDeepStrictEqual(launchOf(script), launchOf(before));
    if (isChanged && (managed.isActive || (managed.isWanted && script.autostart))) {
      await managed.restart(undefined, 'config change');
    } else if (script.autostart && !before?.autostart) {
      const instance = this.#requireInstance();
      (await Roster.load({ project: instance.project, instance })).dependency(script.name).start();
    }
  }

  #runningCount(): number {
    return this.all.filter(({ isActive }) => isActive).length;
  }

  #requireInstance(): Instance {
    if (this.#instance) return this.#instance;
    throw new UserError('The instance is shutting down. Run `devtap` again.');
  }
}
