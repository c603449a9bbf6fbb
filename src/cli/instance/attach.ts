import { type ControlMessage, onMessage, sendMessage } from '../../instance/terminal/control-protocol.ts';
import type { ScreenMessage } from '../../instance/terminal/screen.ts';
import type { LiveRegistration } from '../../registry/registrations.ts';
import { UserError } from '../../support/errors.ts';
import { untilSignal } from '../signals.ts';
import { connectToControl } from './control.ts';
import type { UserTerminal } from './terminal.ts';

/** Shows a background instance in this terminal. Meanwhile its scripts may run, with this shell's environment. */
export async function attach(instance: LiveRegistration, terminal: UserTerminal): Promise<void> {
  const { takesKeys } = terminal;
  const { socket, closed } = await connectToControl(instance, {
    type: 'attach',
    env: process.env,
    takesKeys,
  });
  onMessage<ScreenMessage>(socket, (message) => {
    terminal.show(message);
    // The instance skips lines for a terminal that falls behind, so they must not pile up here.
    if (!process.stdout.writableNeedDrain || socket.isPaused()) return;
    socket.pause();
    process.stdout.once('drain', () => socket.resume());
  });

  let hasDetached = false;
  const detach = () => {
    hasDetached = true;
    terminal.releaseKeys();
    process.on('SIGINT', () => process.exit(130));
    sendMessage<ControlMessage>(socket, { type: 'detach' });
  };
  untilSignal('SIGINT').then(detach);
  untilSignal('SIGTERM', 'SIGHUP').then(() => {
    hasDetached = true;
    socket.destroy();
  });
  terminal.listen((keys) => sendMessage<ControlMessage>(socket, { type: 'keys', keys }), detach);
  await closed;
  if (!hasDetached) terminal.show({ type: 'text', text: 'The instance has ended.\n' });
}

export function requireSamePort({ name, port }: LiveRegistration, wanted: number | undefined): void {
  if (!wanted || wanted === port) return;
  throw new UserError(
    `${name} already has an instance, on port ${port}. To change that, first run: devtap down`,
  );
}
