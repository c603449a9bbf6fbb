import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { protectedServer, signIn } from '../providers/servers/protected.ts';
import { scripted } from '../providers/support.ts';
import { Sandbox } from '../support/sandbox.ts';
import { until } from '../support/until.ts';
import { startUi } from '../ui/support.ts';

const PROJECTS = 17;
const HUBS = 3;
const PROGRAMS = ['p0', 'p1', 'p2', 'p3'];
/** One tool of each provider. `notes` needs a sign-in. */
export const PROVIDER_TOOLS = [...PROGRAMS.map((name) => `${name}_do`), 'notes_read'];

const TICKER = { command: 'while :; do echo tick; sleep 2; done', autostart: true };

/** What is being done to something, so that a failed call can be told from an innocent one. */
const UNHARMED = { faults: 0, harms: 0 };

/** Does `harm` to a hub, a project's instance or the disk, and keeps count. */
export async function disturb(victim: typeof UNHARMED, harm: () => unknown): Promise<void> {
  victim.faults++;
  victim.harms++;
  try {
    await harm();
  } finally {
    victim.faults++;
    victim.harms--;
  }
}

export const wasDisturbed = ({ faults, harms }: typeof UNHARMED, before: number) =>
  harms > 0 || faults !== before;

/** The projects, instances, hubs and web page, on a small disk of their own. */
export class World {
  readonly box = new Sandbox();
  readonly projects = Array.from({ length: PROJECTS }, (_, index) => ({
    folder: this.box.project(`project-${index}`, { 'devtap.jsonc': { processes: { ticker: TICKER } } }),
    instance: undefined,
    ...UNHARMED,
  }));
  /** Each hub's agent also mends a project of its own, which gets an instance only on demand. */
  readonly hubs = Array.from({ length: HUBS }, (_, index) => ({
    reader: `reader-${index}`,
    client: undefined,
    ...UNHARMED,
    down: true,
    workshop: {
      folder: this.box.project(`workshop-${index}`, {
        'devtap.jsonc': { processes: { check: { command: 'sh check.sh' } } },
      }),
      ...UNHARMED,
    },
  }));
  ui: Awaited<ReturnType<typeof startUi>>;
  notes: Awaited<ReturnType<typeof protectedServer>>;
  readonly disk = { ...UNHARMED };
  /** Hubs that were killed in the middle of a refresh. */
  tokensTakenAlong = 0;
  readonly violations: string[] = [];
  readonly counts: Record<string, number> = {};

  async start(): Promise<void> {
    mkdirSync(this.box.data, { recursive: true });
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=128m,mode=700', 'soak', this.box.data]);
    process.env.DEVTAP_HOME = this.box.data;
    this.notes = await protectedServer(this.box);
    this.writeConfig();
    await this.signIn();
    for (const { workshop } of this.hubs) await this.box.run(['allow'], { cwd: workshop.folder });
    this.ui = await startUi(this.box);
    for (const project of this.projects) await this.startInstance(project);
    for (const hub of this.hubs) await this.startHub(hub);
  }

  writeConfig(): string {
    const programs = Object.fromEntries(PROGRAMS.map((name) => [name, scripted()]));
    return this.box.config({
      hub: { pingIntervalMs: 1_000 },
      mcpServers: { ...programs, notes: { url: this.notes.url } },
    });
  }

  /** As a person would, it tries again if the disk is full or the config is torn. */
  async signIn(): Promise<void> {
    await until('a sign-in', async () => (await signIn(this.box, 'notes')).code === 0, 90_000, 500);
  }

  async startInstance(project): Promise<void> {
    project.instance = await this.box.instance(project.folder, ['--quiet']);
  }

  async startHub(hub): Promise<void> {
    hub.client = await this.box.hub({ name: hub.reader, sdk: hub === this.hubs[1] ? 'legacy' : 'modern' });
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
    const servers = [this.ui, ...this.projects.flatMap(({ instance }) => instance ?? [])];
    for (const { child } of servers) child.kill();
    await Promise.all([
      ...servers.map(({ exited }) => exited),
      ...this.hubs.map(({ workshop }) => this.box.run(['down'], { cwd: workshop.folder })),
      ...this.hubs.map(({ client }) => client.close()),
    ]);
  }

  async remove(): Promise<void> {
    execFileSync('umount', ['--lazy', this.box.data]);
    await this.box.close();
  }
}
