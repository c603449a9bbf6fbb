import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { scripted } from '../providers/support.ts';
import { Sandbox } from '../support/sandbox.ts';

const PROJECTS = 20;
const HUBS = 3;
export const PROVIDERS = ['p0', 'p1', 'p2', 'p3', 'p4'];

export const CONFIG = {
  hub: { pingIntervalMs: 1_000 },
  mcpServers: Object.fromEntries(PROVIDERS.map((name) => [name, scripted()])),
};

const TICKER = { command: 'while :; do echo tick; sleep 2; done', autostart: true };

/** The projects, instances and hubs, on a small disk of their own. */
export class World {
  readonly box = new Sandbox();
  readonly projects = Array.from({ length: PROJECTS }, (_, index) => ({
    folder: this.box.project(`project-${index}`, { 'devtap.jsonc': { processes: { ticker: TICKER } } }),
    instance: undefined,
  }));
  /** `faults` counts what was done to it, so that a failed call can be told from an innocent one. */
  readonly hubs = Array.from({ length: HUBS }, (_, index) => ({
    reader: `reader-${index}`,
    client: undefined,
    faults: 0,
    down: true,
  }));
  readonly violations: string[] = [];
  readonly counts: Record<string, number> = {};

  async start(): Promise<void> {
    mkdirSync(this.box.data, { recursive: true });
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=128m,mode=700', 'soak', this.box.data]);
    process.env.DEVTAP_HOME = this.box.data;
    this.box.config(CONFIG);
    for (const project of this.projects) await this.startInstance(project);
    for (const hub of this.hubs) await this.startHub(hub);
  }

  async startInstance(project): Promise<void> {
    project.instance = await this.box.instance(project.folder, ['--quiet']);
  }

  async startHub(hub): Promise<void> {
    hub.client = await this.box.hub({ sdk: hub === this.hubs[1] ? 'legacy' : 'modern' });
    hub.down = false;
  }

  count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  violate(what: string): void {
    this.violations.push(what);
    console.error(`VIOLATION: ${what}`);
  }

  async stop(): Promise<void> {
    for (const { instance } of this.projects) instance?.child.kill();
    await Promise.all([
      ...this.projects.map(({ instance }) => instance?.exited),
      ...this.hubs.map(({ client }) => client.close()),
    ]);
  }

  async remove(): Promise<void> {
    execFileSync('umount', ['--lazy', this.box.data]);
    await this.box.close();
  }
}
