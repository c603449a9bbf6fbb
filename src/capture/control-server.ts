import { listenOnSocket } from '../registry/socket.ts';
import { SECOND } from '../support/time.ts';
import { onEachLine } from '../system/on-each-line.ts';
import { CONTROL_REQUESTS, type ControlReply, type ControlRequest } from './control-protocol.ts';

const MAX_CONNECTIONS = 64;
const IDLE_MS = 30 * SECOND;

/** Serves `askWrapper`. Call the result to remove the socket, after the replies that are due. */
export async function serveControl(
  path: string,
  answer: (request: ControlRequest) => Promise<ControlReply>,
): Promise<() => Promise<void>> {
  const server = await listenOnSocket(path, (socket) => {
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    let asked = false;
    onEachLine(socket, async (line) => {
      if (asked) return;
      asked = true;
      const request = CONTROL_REQUESTS.find((known) => known === line);
      const unknown = { error: `Unknown request. This wrapper takes: ${CONTROL_REQUESTS.join(', ')}.` };
      socket.end(JSON.stringify(request ? await answer(request) : unknown));
    });
  });
  server.maxConnections = MAX_CONNECTIONS;
  return async () => {
    server.close();
    await new Promise(setImmediate);
  };
}
