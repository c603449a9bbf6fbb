import { setTimeout as delay } from 'node:timers/promises';
import { pidExists, readProcStat } from './process-identity.ts';
import { bearersOf, listProcesses, treeOf } from './process-table.ts';
import { sendSignal } from './send-signal.ts';

const KILL_WAIT_MS = 2_000;
const LONGEST_PAUSE_MS = 20;

/** In place of a pid, for what is left of a tree whose root ended long ago: its pid may be another's by now. */
export const NO_ROOT = 0;

export interface EndOptions {
  graceMs: number;
  signal?: NodeJS.Signals;
  /** The value of `MARK_VARIABLE` that the process was started with. */
  mark?: string;
}

export interface EndedTree {
  forced: boolean;
  /** The processes that could not be ended, such as another user's. */
  survivors: number[];
}

/**
 * Ends a process that devtap started and all that it started: `signal` first, SIGKILL after `graceMs`.
 * Resolves once they are gone. A child spawned `detached` leads a group, which finds its orphans too.
 */
export async function endProcessTree(
  pid: number,
  { graceMs, signal = 'SIGTERM', mark }: EndOptions,
): Promise<EndedTree> {
  if (process.platform === 'win32') {
    if (pid === NO_ROOT) return { forced: false, survivors: [] };
    return { forced: true, survivors: await (await import('./windows/process-tree.ts')).endWindowsTree(pid) };
  }

  const tree = new Tree(pid, mark);
  if (!tree.survey()) return { forced: false, survivors: [] };
  tree.signal(signal);
  // A suspended process acts on its signal only once it runs again.
  tree.signal('SIGCONT');

  // What a member starts while it shuts down is part of its clean-up, and shares the grace period.
  for (const deadline = performance.now() + graceMs; await tree.waitForMembers(deadline); ) {
    if (!tree.survey()) return { forced: false, survivors: [] };
  }
  for (const deadline = performance.now() + KILL_WAIT_MS; tree.survey(); ) {
    tree.signal('SIGKILL');
    if (!(await tree.waitForMembers(deadline))) break;
  }
  return { forced: true, survivors: tree.survivors() };
}

/** Members are remembered, because a child loses its link to the tree when its parent exits. */
class Tree {
  readonly #root: number;
  readonly #mark: string | undefined;
  #members: number[] = [];

  constructor(root: number, mark: string | undefined) {
    this.#root = root;
    this.#mark = mark;
  }

  /** Finds the members in the whole process table, which is slow. False when there are none. */
  survey(): boolean {
    const table = listProcesses();
    const marked = this.#mark === undefined ? [] : bearersOf(this.#mark, table);
    this.#members = treeOf([this.#root, ...this.#members, ...marked], table).map(({ pid }) => pid);
    return this.#members.length > 0;
  }

  survivors(): number[] {
    return this.#members.filter(isRunning);
  }

  signal(signal: NodeJS.Signals): void {
    for (const pid of this.#members) sendSignal(pid, signal);
  }

  /** True when the members of the last survey are gone before the deadline. */
  async waitForMembers(deadline: number): Promise<boolean> {
    for (let pause = 1; performance.now() < deadline; pause = Math.min(pause * 1.3, LONGEST_PAUSE_MS)) {
      await delay(pause);
      if (!this.#members.some(isRunning)) return true;
    }
    return false;
  }
}

/** In a container with no init, orphans stay zombies for good. */
function isRunning(pid: number): boolean {
  return pidExists(pid) && !readProcStat(pid)?.zombie;
}
