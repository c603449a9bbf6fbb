import { isDeepStrictEqual } from 'node:util';
import type { ProjectConfig } from '../../config/project-config.ts';
import { errorMessage, UserError } from '../../support/errors.ts';
import type { Gauge } from '../../tools/context.ts';
import type { EventRecorder } from '../events/event-recorder.ts';
import type { Host, Part } from '../host.ts';
import { ManagedProcess } from './managed-process.ts';
import type { ProcessHost } from './process-host.ts';
import { Roster } from './roster.ts';
import { configuredScripts } from './scripts/declared.ts';
import type { Script } from './scripts/script.ts';
import { inStopOrder, type Target } from './target.ts';
import { monitorUrls } from './url-monitor.ts';
import { monitorUsage } from './usage-monitor.ts';

const MAX_RUNNING = 100;

/** The instance's managed processes, kept in line with devtap.jsonc. */
export class Processes implements Part {
  readonly #byName = new Map<string, ManagedProcess>();
  readonly #host: ProcessHost;
  #stopMonitors: (() => void)[] = [];
  #stopping: Promise<void> | undefined;
  #closed = false;

  constructor(host: Host, events: EventRecorder) {
    const scope = { project: host.project, instance: { ...host, processes: this } };
    this.#host = {
      ...host,
      events,
      admit: (candidate) => this.#admit(candidate),
      findDependency: async (name) => (await Roster.load(scope)).dependency(name),
    };
  }

  start(): void {
    const { project, config, trust } = this.#host;
    this.#stopMonitors = [monitorUrls(this.#host, () => this.all), monitorUsage(this.#host, () => this.all)];
    const scriptsOf = (value: ProjectConfig) => configuredScripts(project.identity.directory, value);
    config.on('change', (value, previous) => this.#apply(scriptsOf(value), scriptsOf(previous)));
    trust.on('change', () => {
      if (trust.isGranted) this.#apply(scriptsOf(config.value), []);
      else this.#stopping = this.#stopAll();
    });
    this.#apply(scriptsOf(config.value), []);
  }

  /** Resolves once the processes that lost their permission are gone. */
  async settled(): Promise<void> {
    await this.#stopping;
  }

  get all(): ManagedProcess[] {
    return [...this.#byName.values()];
  }

  named(name: string): ManagedProcess | undefined {
    return this.#byName.get(name);
  }

  /** Returns the script's process, and updates it to this declaration. */
  manage(script: Script): ManagedProcess {
    const managed = this.#byName.get(script.name) ?? new ManagedProcess(this.#host, script);
    managed.script = script;
    this.#byName.set(script.name, managed);
    return managed;
  }

  gauges(): Gauge[] {
    return [{ name: 'processes running', value: this.#runningCount(), limit: MAX_RUNNING }];
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const stop of this.#stopMonitors) stop();
    await this.#stopAll();
  }

  async #stopAll(): Promise<void> {
    await Promise.all(inStopOrder(this.all, (target, after) => target.stop(after)).values());
  }

  #apply(scripts: Script[], previous: Script[]): void {
    const attempt = (name: string, work: Promise<void> | undefined) =>
      work?.catch((error) => this.#host.console.warn(`${name}: ${errorMessage(error)}`));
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
    const startSettingsOf = ({ command, folder, env, readyPattern }: Script) => ({
      command,
      folder,
      env,
      readyPattern,
    });
    const managed = this.manage(script);
    if (managed.isWanted) managed.watchSources();
    const isChanged =
      before !== undefined && !isDeepStrictEqual(startSettingsOf(script), startSettingsOf(before));
    if (isChanged && (managed.isActive || (managed.isWanted && script.autostart))) {
      await managed.restart(undefined, 'config change');
    } else if (script.autostart && !before?.autostart && this.#host.trust.isGranted) {
      (await this.#host.findDependency(script.name)).start();
    }
  }

  #runningCount(): number {
    return this.all.filter(({ isActive }) => isActive).length;
  }

  #admit(candidate: Target): void {
    if (this.#closed) throw new UserError('The instance is shutting down. Call again.');
    this.#host.trust.environment();
    if (!candidate.isActive && this.#runningCount() >= MAX_RUNNING) {
      throw new UserError(`${MAX_RUNNING} processes are running, which is the most. Stop one first.`);
    }
  }
}
