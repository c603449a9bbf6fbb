import { setTimeout as delay } from 'node:timers/promises';
import { CONTROL_PATH } from '../../src/ui/protocol.ts';
import { bearer, send } from '../support/http.ts';
import { until } from '../support/until.ts';
import { connectViewer, idOf } from '../ui/support.ts';
import { PAGE, type Work } from './work.ts';
import type { World } from './world.ts';

/** Somebody at the web page. It must show every failure, and neither looking nor a button may move an agent's cursor. */
export class Page {
  readonly #world: World;
  readonly #work: Work;
  #mustDisconnect = false;

  constructor(world: World, work: Work) {
    this.#world = world;
    this.#work = work;
  }

  disconnect(): void {
    this.#mustDisconnect = true;
  }

  async use(random, signal: AbortSignal): Promise<void> {
    const { box, ui } = this.#world;
    let viewer = await connectViewer(box, ui);
    while (!signal.aborted) {
      await delay(200);
      if (this.#mustDisconnect) {
        this.#mustDisconnect = false;
        viewer.socket.terminate();
        viewer = await connectViewer(box, ui);
      }
      await this.#look(viewer, random).catch(({ message }) =>
        this.#world.violate(`the page failed: ${message}`),
      );
    }
    viewer.socket.terminate();
  }

  async #look(viewer, random): Promise<void> {
    viewer.received = '';
    const isShown = ({ id, project }) =>
      viewer.card(project.folder)?.tags?.some(({ problems }) => problems[0]?.message.includes(`${id} broke`));
    const shown = this.#work.unseen.filter((job) => job.unseenBy.has(PAGE) && isShown(job));
    // Until the page has seen a job its tag is not run again, so its lines are still the latest.
    const [job] = shown;
    if (job && random.below(5) === 0) await this.#open(viewer, job);
    for (const { unseenBy } of shown) unseenBy.delete(PAGE);
  }

  async #open(viewer, { id, project: { folder } }): Promise<void> {
    await viewer.rows(folder, { query: `${id} broke` });
    await until(`the failure of ${id} in its timeline`, () =>
      viewer.window.rows.some(({ kind, text }) => kind === 'output' && text.endsWith(`${id} broke`)),
    );
    this.#world.count('timelines searched');
    const { origin, token } = this.#world.ui;
    const body = { project: idOf(folder), tool: 'recheck' };
    const { status, text } = await send(origin + CONTROL_PATH, { headers: bearer(token), body });
    this.#world.count('buttons pressed');
    if (status !== 200) throw new Error(text);
  }
}
