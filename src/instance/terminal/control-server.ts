import type { Socket } from 'node:net';
import type { Instance } from '../instance.ts';
import { type ControlMessage, onMessage, sendMessage } from './control-protocol.ts';
import type { Screen } from './screen.ts';
import { TerminalSession } from './session.ts';

/** Serves one connection to the instance's control socket. */
export function serveControl(instance: Instance, socket: Socket): void {
  const { trust, console, processes, lifetime } = instance;
  const screen: Screen = {
    show: (message) => sendMessage(socket, message),
    get backlog() {
      return socket.writableLength;
    },
  };
  const session = new TerminalSession(instance, screen);
  let revoke = () => {};

  const finish = async (farewell?: string) => {
    await processes.settled();
    if (farewell) screen.show({ type: 'text', text: `${farewell}\n` });
    socket.end();
  };
  socket.on('close', () => revoke());
  onMessage<ControlMessage>(socket, async (message) => {
    switch (message.type) {
      case 'attach':
        revoke = trust.grant(message.env);
        // The greeting comes after the earlier output, which would push it off the screen.
        socket.on('close', console.add(screen));
        return session.greet({ takesKeys: message.takesKeys, isAttached: true });
      case 'keys':
        return session.press(message.keys);
      case 'detach':
        revoke();
        return finish(
          trust.isGranted
            ? 'Detached. The instance and its scripts go on in the background; `devtap down` stops them.'
            : 'Detached. The instance goes on in the background, and runs no scripts without `devtap allow`.',
        );
      case 'up':
        trust.grant(message.env);
        return finish();
      case 'permission-changed':
        trust.refresh();
        return finish();
      case 'down':
        return lifetime.end();
    }
  });
}
