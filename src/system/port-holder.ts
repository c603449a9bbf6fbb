import { readdir, readFile, readlink } from 'node:fs/promises';
import { outputOf } from './output-of.ts';
import { type Listener, listListeners } from './ports.ts';
import { listProcesses, treeOf } from './process-table.ts';
import { listUsage } from './usage.ts';

/** A wait polls often, and a page load opens many connections at once. One reading serves them all. */
const REUSE_READING_MS = 150;

export interface PortHolder {
  pid: number;
  command?: string;
}

/** Who listens on a port. Undefined when nobody does, or another user. */
export async function holderOf(port: number): Promise<PortHolder | undefined> {
  const listener = (await listListeners()).find((candidate) => candidate.port === port);
  const pid = listener && (listener.pid ?? (await holderOfSocket(listener.id)));
  return pid === undefined ? undefined : { pid, command: await commandOf(pid) };
}

/** The ports on which one process tree listens. */
export class TreeListeners {
  /** As of the last reading, lowest port first. */
  last: Listener[] = [];
  readonly #root: number;
  /** Whether a listener is the tree's. Finding out is slow, so it is done once for each. */
  #isOwn: Map<string, boolean>;
  #reading: { at: number; listeners: Promise<Listener[]> } | undefined;

  /** `earlier` are listeners from before the tree started. */
  constructor(root: number, earlier: Listener[] = []) {
    this.#root = root;
    this.#isOwn = new Map(earlier.map((listener) => [keyOf(listener), false]));
  }

  read(): Promise<Listener[]> {
    if (!this.#reading || performance.now() - this.#reading.at >= REUSE_READING_MS) {
      this.#reading = { at: performance.now(), listeners: this.#readAfresh() };
    }
    return this.#reading.listeners;
  }

  async #readAfresh(): Promise<Listener[]> {
    const all = await listListeners();
    const known = this.#isOwn;
    const isInTree = all.every((listener) => known.has(keyOf(listener))) ? undefined : await this.#survey();
    const own = all.filter((listener) => known.get(keyOf(listener)) ?? isInTree?.(listener));
    this.#isOwn = new Map(all.map((listener) => [keyOf(listener), own.includes(listener)]));
    this.last = own.sort((a, b) => a.port - b.port);
    return this.last;
  }

  async #survey(): Promise<(listener: Listener) => boolean> {
    const table = process.platform === 'win32' ? await listUsage() : listProcesses();
    const pids = treeOf([this.#root], table).map(({ pid }) => pid);
    const files = new Set((await Promise.all(pids.map(openFilesOf))).flat());
    return ({ pid, id }) => (pid === undefined ? files.has(`socket:[${id}]`) : pids.includes(pid));
  }
}

const keyOf = ({ id, address, port }: Listener) => `${id} ${address} ${port}`;

async function holderOfSocket(inode: string): Promise<number | undefined> {
  if (process.platform !== 'linux') return undefined;
  // Newest first, since the holder is most often a dev server that was left running.
  for (const { pid } of listProcesses().sort((a, b) => (b.start ?? 0) - (a.start ?? 0))) {
    if ((await openFilesOf(pid)).includes(`socket:[${inode}]`)) return pid;
  }
  return undefined;
}

/** Empty on a system without /proc. */
async function openFilesOf(pid: number): Promise<string[]> {
  const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
  return Promise.all(descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => '')));
}

async function commandOf(pid: number): Promise<string | undefined> {
  if (process.platform === 'win32') return undefined;
  const words = await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() =>
    outputOf('/bin/ps', ['-o', 'command=', '-p', String(pid)]),
  );
  return words.replace(/[\0\s]+/g, ' ').trim();
}
