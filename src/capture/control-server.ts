import type { Server, Socket } from 'node:net';
import { listenOnSocket, ownSocketPath } from '../registry/socket.ts';
import { SECOND } from '../support/time.ts';
import { onEachLine } from '../system/on-each-line.ts';
import {
  CONTROL_REQUESTS,
  type ControlReply,
  type ControlRequest,
  LISTEN_AFTER_MS,
} from './control-protocol.ts';

const MAX_CONNECTIONS = 64;
const IDLE_MS = 30 * SECOND;

interface ControlHandlers {
  answer(request: ControlRequest): Promise<ControlReply>;
  onError(error: unknown): void;
}

/** Serves `askWrapper`. */
export class ControlServer {
  readonly path = ownSocketPath('control');
  readonly #handlers: ControlHandlers;
  readonly #timer = setTimeout(() => this.listen(), LISTEN_AFTER_MS);
  #server: Promise<Server | undefined> | undefined;

  constructor(handlers: ControlHandlers) {
    this.#handlers = handlers;
  }

  /** Call it again when the socket's file has been deleted. */
  async listen(): Promise<void> {
    await this.close();
    this.#server = listenOnSocket(this.path, (socket) => this.#serve(socket)).then(
      (server) => Object.assign(server, { maxConnections: MAX_CONNECTIONS }),
      (error) => void this.#handlers.onError(error),
    );
  }

  /** Removes the socket, after the replies that are due. */
  async close(): Promise<void> {
    clearTimeout(this.#timer);
    if (!this.#server) return;
    (await this.#server)?.close();
    await new Promise(setImmediate);
  }

  #serve(socket: Socket): void {
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    let asked = false;
    onEachLine(socket, async (line) => {
      if (asked) return;
      asked = true;
      const request = CONTROL_REQUESTS.find((known) => known === line);
      const unknown = { error: `Unknown request. This wrapper takes: ${CONTROL_REQUESTS.join(', ')}.` };
      socket.end(JSON.stringify(request ? await this.#handlers.answer(request) : unknown));
    });
  }
}
