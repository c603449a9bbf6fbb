import { setTimeout as delay } from 'node:timers/promises';
import { textOf } from '../support/mcp.ts';
import { PROVIDER_TOOLS, type World, wasDisturbed } from './world.ts';

const LINES = 300;
const TAGS = ['build', 'lint', 'test'];
export const CALL_TIMEOUT_MS = 60_000;
/** The web page is one more reader of every job. */
export const PAGE = 'the page';

export function linesOf({ id }): string[] {
  const lines = Array.from({ length: LINES }, (_, index) => `${id} line ${index + 1}`);
  return [...lines, `src/${id}.c:1:1: error: ${id} broke`];
}

/** Commands that fail under the wrapper, and agents that must hear of it. */
export class Work {
  readonly jobs = [];
  readonly #world: World;

  constructor(world: World) {
    this.#world = world;
  }

  get running() {
    return this.jobs.filter(({ state }) => state === 'running');
  }

  /** The failures that were stored whole, and that some reader has yet to see. */
  get unseen() {
    return this.jobs.filter(({ state, unseenBy }) => state === 'failed' && unseenBy.size > 0);
  }

  /** A tag is run again only once every reader has seen it fail, as a rerun supersedes the failure. */
  startJob(random): void {
    const [project, tag, pause] = [
      random.pick(this.#world.projects),
      random.pick(TAGS),
      random.below(20) / 10,
    ];
    if ([...this.running, ...this.unseen].some((job) => job.project === project && job.tag === tag)) return;
    const id = `job${this.jobs.length}x`;
    const print = (from, to) => `seq -f '${id} line %g' ${from} ${to}`;
    const line = `${print(1, 150)}; sleep ${pause}; ${print(151, LINES)}; echo '${linesOf({ id }).at(-1)}'; exit 2`;
    const wrapper = this.#world.box.start(['--tag', tag, '--', 'sh', '-c', line], { cwd: project.folder });
    const unseenBy = new Set([...this.#world.hubs, PAGE]);
    const job = { id, project, tag, wrapper, state: 'running', unseenBy };
    this.jobs.push(job);
    wrapper.exited.then(({ code, signal, stdout, stderr }) => {
      job.state = signal ? 'killed' : stderr ? 'warned' : 'failed';
      this.#world.count(`runs ${job.state}`);
      const isUndisturbed =
        code === 2 && stdout === `${linesOf(job).join('\n')}\n` && /^(devtap: .*\n)?$/.test(stderr);
      if (!signal && !isUndisturbed)
        this.#world.violate(`${id} did not run as it would alone: ${code} ${stderr}`);
    });
  }

  async actAsAgent(hub, random, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await delay(100);
      if (hub.down) continue;
      const { project = random.pick(this.#world.projects) } =
        random.pick(this.unseen.filter(({ unseenBy }) => unseenBy.has(hub))) ?? {};
      await this.#drain(hub, project, random.below(10) === 0 ? 'hub_recheck' : 'hub_get_build_errors');
      // A provider may be down for a while, and must hold nothing else up.
      hub.client.call(random.pick(PROVIDER_TOOLS)).then(
        ({ isError }) => this.#world.count(isError ? 'provider calls refused' : 'provider calls answered'),
        () => this.#world.count('provider calls refused'),
      );
    }
  }

  async #drain(hub, project, tool: string): Promise<void> {
    const faults = [hub.faults, project.faults];
    try {
      const args = { instance_id: project.folder };
      const result = await hub.client.call(tool, args, { timeout: CALL_TIMEOUT_MS });
      const text = textOf(result);
      if (result.isError) throw new Error(text);
      this.#world.count(tool === 'hub_recheck' ? 'rechecks' : 'drains');
      // An answer that dies on its way must not have moved the cursor.
      for (const [, index] of text.matchAll(/^still failing: .*: job(\d+)x broke/gm)) {
        if (this.jobs[index].unseenBy.has(hub))
          this.#world.violate(`${hub.reader} first saw job${index}x as still failing: ${text}`);
      }
      for (const [, index] of text.matchAll(/: job(\d+)x broke/g)) this.jobs[index].unseenBy.delete(hub);
    } catch (error) {
      // A recheck that may have run is not repeated, so it fails with its instance.
      const isExcused =
        hub.faults !== faults[0] || (tool === 'hub_recheck' && wasDisturbed(project, faults[1]));
      if (!isExcused) this.#world.violate(`${tool} through a healthy hub failed: ${error.message}`);
    }
  }
}
