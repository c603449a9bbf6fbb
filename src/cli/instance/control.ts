import { type ControlMessage, sendMessage } from '../../instance/terminal/control-protocol.ts';
import {
  hasLiveFields,
  instanceLiveness,
  type LiveRegistration,
  readRegistry,
} from '../../registry/registrations.ts';
import { connectToSocket } from '../../registry/socket.ts';
import { UserError } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';

/** Above the longest `stopTimeoutMs`. */
export const SHUTDOWN_MS = 40 * SECOND;

/** Opens a connection to an instance's control socket with a first message. */
export async function connectToControl(instance: LiveRegistration, message: ControlMessage) {
  const { name, pid, control } = instance;
  if (!control)
    throw new UserError(
      `the instance of ${name} (pid ${pid}) was started by an earlier devtap. Press Ctrl-C in its terminal.`,
    );
  const socket = await connectToSocket(control).catch(() => undefined);
  if (!socket) throw notAnswering(instance);
  const closed = new Promise<true>((resolve) => socket.on('close', () => resolve(true)));
  sendMessage(socket, message);
  return { socket, closed };
}

/** Resolves once the instance has done what the message asks. */
export async function tellInstance(instance: LiveRegistration, message: ControlMessage) {
  const { socket, closed } = await connectToControl(instance, message);
  socket.resume();
  const isDone = await within(SHUTDOWN_MS, closed);
  socket.destroy();
  if (!isDone) throw notAnswering(instance);
}

export function notAnswering({ name, pid, background }: LiveRegistration): UserError {
  const next = background
    ? 'End that process, and try again.'
    : 'Press Ctrl-C in its terminal, after fg if it is suspended.';
  return new UserError(`the instance of ${name} (pid ${pid}) does not answer. ${next}`);
}

/** Tells the background instances of a folder that `allow` or `deny` was run. Sessions can share a folder. */
export async function announcePermission(directory: string): Promise<void> {
  const instances = readRegistry()
    .registrations.filter(hasLiveFields)
    .filter((each) => each.directory === directory && each.background && instanceLiveness(each) === 'alive');
  await Promise.all(instances.map((instance) => tellInstance(instance, { type: 'permission-changed' })));
}
