import { existsSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { claimProject } from '../registry/claim.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import { type InstanceAddress, register, runningInstance } from '../registry/registrations.ts';
import { listenOnSocket } from '../registry/socket.ts';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';

const CHECK_MS = 500;

/** By socket path, what serves a connection to it. */
type Sockets = Map<string, (socket: Socket) => void>;

/** All by which others find the instance: its sockets, claim and registration. What is deleted comes back. */
export class Presence {
  readonly #project: ProjectIdentity;
  readonly #address: InstanceAddress;
  readonly #sockets: Sockets;
  readonly #servers = new Map<string, Server>();
  readonly #connections = new Set<Socket>();
  #timer: NodeJS.Timeout | undefined;

  constructor(project: ProjectIdentity, address: Omit<InstanceAddress, 'started_at'>, sockets: Sockets) {
    this.#project = project;
    this.#address = { ...address, started_at: new Date().toISOString() };
    this.#sockets = sockets;
  }

  /** A second instance can start while the claim is lost. The younger of the two gets `onDisplaced`. */
  async open(onDisplaced: () => void): Promise<void> {
    await this.#listen();
    register(this.#project, this.#address);
    this.#timer = setTimeout(async () => {
      await this.#restore(onDisplaced).catch((error) => {
        log.debug(`The registration could not be restored: ${errorMessage(error)}`);
      });
      this.#timer?.refresh();
    }, CHECK_MS).unref();
  }

  /** Takes no more connections. Those that are open stay, for the last answers. */
  withdraw(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const server of this.#servers.values()) server.close();
    if (!this.hasRival) register(this.#project);
  }

  get hasRival(): boolean {
    return (runningInstance(this.#project.id)?.pid ?? process.pid) !== process.pid;
  }

  disconnect(): void {
    for (const socket of this.#connections) socket.destroy();
  }

  async #restore(onDisplaced: () => void): Promise<void> {
    await this.#listen();
    const registered = runningInstance(this.#project.id);
    if (registered?.pid === process.pid) return;
    if (registered && registered.started_at < this.#address.started_at) return onDisplaced();
    await claimProject(this.#project.id, this.#address.socket);
    if (this.#timer) register(this.#project, this.#address);
  }

  async #listen(): Promise<void> {
    for (const [path, serve] of this.#sockets) {
      const server = this.#servers.get(path);
      if (server && (process.platform === 'win32' || existsSync(path))) continue;
      server?.close();
      const accept = (socket: Socket) => {
        this.#connections.add(socket.on('close', () => this.#connections.delete(socket)));
        serve(socket);
      };
      this.#servers.set(path, await listenOnSocket(path, accept));
    }
  }
}
