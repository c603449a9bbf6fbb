import { askWrapper } from '../capture/control-client.ts';
import { TreeListeners } from '../system/port-holder.ts';
import type { Listener } from '../system/ports.ts';
import type { RunFeed } from './run-feed.ts';

interface LiveRun {
  findTree(): Promise<TreeListeners | undefined>;
  tree?: TreeListeners;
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
    return run.tree?.read() ?? [];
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
