import { askWrapper } from '../capture/control-client.ts';
import { TreeListeners } from '../system/port-holder.ts';
import type { Listener } from '../system/ports.ts';
import type { RunFeed } from './run-feed.ts';

/** A page load opens many connections at once, and one reading serves them all. */
const REUSE_READING_MS = 250;

interface LiveRun {
  findTree(): Promise<TreeListeners | undefined>;
  tree?: TreeListeners;
  reading?: { at: number; listeners: Promise<Listener[]> };
}

/** Knows where the process tree of each live run listens, whatever the run has printed. */
export class RunListeners {
  readonly #runs = new Map<string, LiveRun>();

  constructor(feed: RunFeed) {
    feed.on('end', ({ id }) => this.#runs.delete(id));
    feed.on('start', ({ id, controlSocket }) => {
      if (controlSocket) this.#runs.set(id, { findTree: () => treeOfWrapped(controlSocket) });
    });
  }

  /** For a run that the instance started itself. */
  add(runId: string, tree: TreeListeners): void {
    this.#runs.set(runId, { findTree: async () => tree });
  }

  /** Lowest port first. Empty for a server in a container, whose port the engine holds. */
  async of(runId: string): Promise<Listener[]> {
    const run = this.#runs.get(runId);
    if (!run) return [];
    run.tree ??= await run.findTree();
    if (run.tree && !(run.reading && performance.now() - run.reading.at < REUSE_READING_MS)) {
      run.reading = { at: performance.now(), listeners: run.tree.read() };
    }
    return run.reading?.listeners ?? [];
  }

  /** The IP address that leads to this run, when another program may have the port in the other family. */
  async addressOf(runId: string, port: number): Promise<string | undefined> {
    return (await this.of(runId)).find((listener) => listener.port === port)?.address;
  }
}

async function treeOfWrapped(controlSocket: string): Promise<TreeListeners | undefined> {
  const status = await askWrapper(controlSocket, 'status').catch(() => undefined);
  return status?.pid === undefined ? undefined : new TreeListeners(status.pid);
}
