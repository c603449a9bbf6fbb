import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';

// The instance's control socket carries JSON, one message a line. It serves the owner's command line, and is
// apart from the MCP socket so that nothing an agent can send grants trust.

export type ControlMessage =
  /** The connection then carries keys one way and screen messages the other, until `detach`. */
  | { type: 'attach'; env: NodeJS.ProcessEnv; takesKeys: boolean }
  | { type: 'keys'; keys: string }
  | { type: 'detach' }
  /** The instance answers each of these by closing the connection once it is done. */
  | { type: 'up'; env: NodeJS.ProcessEnv }
  | { type: 'down' }
  | { type: 'permission-changed' };

export function sendMessage<Message>(socket: Socket, message: Message): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

/** Only the user can connect, and both ends are devtap, so a message's shape is not checked. */
export function onMessage<Message>(socket: Socket, handle: (message: Message) => unknown): void {
  createInterface({ input: socket })
    .on('error', () => socket.destroy())
    .on('line', async (line) => {
      try {
        await handle(JSON.parse(line));
      } catch {
        socket.destroy();
      }
    });
}
