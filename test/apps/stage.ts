// Sets one scenario up as its user would: the app in a terminal or in the instance, and a hub with a real client.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { readProbes } from '../../src/query/probes.ts';
import { resolveProject } from '../../src/registry/identity.ts';
import { FileStore } from '../../src/store/file/file-store.ts';
import { DEVTAP, ROOT, Sandbox } from '../support/sandbox.ts';
import { Terminal } from '../support/terminal.ts';
import { until } from '../support/until.ts';
import type { Scenario } from './scenario.ts';

const APPS = join(ROOT, 'test', 'fixtures', 'apps');
const START_MS = 180_000;
/** Longer than the interval of the watchers that poll. */
const QUIET_MS = 1_500;

export class Stage {
  readonly box = new Sandbox();
  readonly edits: { file: string; time: number }[] = [];
  /** The store keeps only the latest of each URL. */
  readonly probes = new Map();
  folder: string;
  projectId: string;
  hub;
  store: FileStore;

  /** `packages` is a folder that keeps each app's node_modules, and pnpm. */
  constructor(
    readonly scenario: Scenario,
    readonly packages: string,
  ) {}

  async start(): Promise<void> {
    const { box, scenario } = this;
    const bin = join(box.root, 'bin');
    mkdirSync(bin);
    symlinkSync(DEVTAP, join(bin, 'devtap'));
    // Debian's packages of Flask and Django are for Debian's Python.
    symlinkSync('/usr/bin/python3', join(bin, 'python3'));
    Object.assign(box.env, {
      PATH: [bin, join(this.packages, 'node_modules', '.bin'), box.env.PATH].join(':'),
      NEXT_TELEMETRY_DISABLED: '1',
      TURBO_TELEMETRY_DISABLED: '1',
      TURBO_NO_UPDATE_NOTIFIER: '1',
      npm_config_update_notifier: 'false',
    });
    process.env.DEVTAP_HOME = box.data;
    this.folder = this.#copy(scenario.app);
    mkdirSync(join(this.folder, '.git'));
    this.projectId = resolveProject({ dir: this.folder }).id;
    this.store = new FileStore(this.projectId);
    if (scenario.hasTab || scenario.script) await box.instance(this.folder);
    this.hub = await box.hub({ cwd: this.folder });
    if (scenario.beside)
      await this.#launch(scenario.beside, this.#copy(scenario.beside.app, join(this.folder, 'api')));
    if (scenario.script) await this.#runScript();
    else await this.#launch(scenario, this.folder);
    if (scenario.port) await until('the server', () => this.#get('/'), START_MS, 200);
    if (scenario.hasTab) await this.hub.text('hub_browser_open', { url: this.#urlOf('/'), headless: true });
    await this.settle();
  }

  async call(tool: string): Promise<string> {
    const text = await this.hub.text(tool);
    for (const probe of readProbes(this.projectId)) this.probes.set(`${probe.time} ${probe.url}`, probe);
    return text;
  }

  edit(file: string, change: (text: string) => string): void {
    const path = join(this.folder, file);
    const time = Date.now();
    writeFileSync(path, change(readFileSync(path, 'utf8')));
    this.edits.push({ file, time });
  }

  async trigger(trigger = ''): Promise<void> {
    const [verb, target] = trigger.split(' ');
    await this.settle();
    if (verb === 'GET') await this.#get(target);
    if (verb === 'run') await this.#launch(this.scenario, this.folder);
    if (verb === 'reload') await this.hub.text('hub_browser_refresh');
    if (verb === 'click')
      await this.hub.text('hub_repl_execute', { code: `document.querySelector('${target}').click()` });
    if (verb) await this.settle();
  }

  /** Waits until the runs have been quiet for a while. Some never are, so it gives up. */
  async settle(): Promise<void> {
    let [size, since] = [-1, 0];
    for (const deadline = Date.now() + 8 * QUIET_MS; Date.now() < deadline; await delay(100)) {
      const now = (await this.store.listRuns()).reduce((sum, run) => sum + run.size, 0);
      if (now !== size) [size, since] = [now, Date.now()];
      if (Date.now() - since > QUIET_MS) return;
    }
  }

  #urlOf = (path: string) =>
    `http://localhost:${this.scenario.port}${path}`.replace(
      'localhost',
      this.scenario.app === 'vite' ? 'localhost' : '127.0.0.1',
    );

  #get(path: string) {
    return fetch(this.#urlOf(path))
      .then((response) => response.text())
      .then(
        () => true,
        () => false,
      );
  }

  async #runScript(): Promise<void> {
    await this.hub.text('hub_scripts_run', { name: this.scenario.script });
    const isReady = async () =>
      this.scenario.ready.test((await this.box.run(['logs'], { cwd: this.folder })).stdout);
    await until('the script to be ready', isReady, START_MS, 500);
  }

  async #launch({ command, ready }: Pick<Scenario, 'command' | 'ready'>, cwd: string): Promise<void> {
    const terminal = new Terminal(this.box, ['sh', '-c', command], { cwd });
    if (!ready) return void (await terminal.exited);
    await until(
      String(ready),
      () => ready.test(stripVTControlCharacters(terminal.output)),
      START_MS,
      100,
    ).catch((error) => {
      throw new Error(`${error.message}:\n${terminal.output.slice(-2_000)}`);
    });
  }

  /** Hard links give each scenario its own node_modules at little cost, and Turbopack refuses a symbolic one. */
  #copy(app: string, folder = join(this.box.root, app)): string {
    const installed = join(this.packages, app);
    if (existsSync(join(APPS, app, 'package.json'))) {
      if (!existsSync(join(installed, 'node_modules'))) this.#install(app, installed);
      execFileSync('cp', ['-al', installed, folder]);
    }
    execFileSync('cp', ['-r', '--remove-destination', `${join(APPS, app)}/.`, folder]);
    return folder;
  }

  #install(app: string, cwd: string): void {
    cpSync(join(APPS, app), cwd, { recursive: true });
    const npm = (folder: string, ...names: string[]) =>
      execFileSync('npm', ['install', '--prefix', folder, '--no-audit', '--no-fund', ...names]);
    if (app !== 'mono') return void npm(cwd);
    npm(this.packages, 'pnpm@9.15.9');
    execFileSync(
      join(this.packages, 'node_modules', '.bin', 'pnpm'),
      ['install', '--package-import-method=copy'],
      { cwd },
    );
  }
}
