import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { connectToSocket } from '../registry/socket.ts';
import { errorCode, UserError } from '../support/errors.ts';
import { SECOND, within } from '../support/time.ts';
import { MAX_MESSAGE_LENGTH } from '../system/on-each-line.ts';
import {
  type ControlReply,
  type ControlRequest,
  isControlReply,
  LISTEN_AFTER_MS,
  type WrapperStatus,
} from './control-protocol.ts';

export type { ControlRequest, WrapperStatus };

const TIMEOUTS_MS = { status: 2 * SECOND, restart: 15 * SECOND, stop: 15 * SECOND };

const CONNECT_ATTEMPTS = 6;

const ENDED = 'The command is no longer running. Ask the user to run it again.';

/**
 * Asks a running `devtap -- cmd`. `restart` resolves with the new run once that has started, and `stop`
 * with the old one once its processes are gone and its end is stored.
 */
export async function askWrapper(path: string, request: ControlRequest): Promise<WrapperStatus> {
  const socket = await connect(path);
  try {
    socket.write(`${request}\n`);
    const reply = await within(TIMEOUTS_MS[request], readReply(socket));
    if (!reply) {
      throw new UserError(
        "The command's terminal does not answer. If it was suspended with Ctrl-Z, ask the user to run fg there.",
      );
    }
    if ('error' in reply) throw new UserError(reply.error);
    return reply;
  } finally {
    socket.destroy();
  }
}

/** A wrapper that has only just started is not listening yet. */
async function connect(path: string): Promise<Socket> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await connectToSocket(path);
    } catch (error) {
      if (errorCode(error) !== 'ENOENT' || attempt === CONNECT_ATTEMPTS) throw new UserError(ENDED);
      await delay(LISTEN_AFTER_MS);
    }
  }
}

async function readReply(socket: Socket): Promise<ControlReply> {
  try {
    let text = '';
    for await (const part of socket.setEncoding('utf8')) {
      text += part;
      if (text.length > MAX_MESSAGE_LENGTH) break;
    }
    const reply: unknown = JSON.parse(text);
    if (isControlReply(reply)) return reply;
  } catch {
    // The wrapper went away in the middle.
  }
  return { error: ENDED };
}
