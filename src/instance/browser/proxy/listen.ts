import { once } from 'node:events';
import type { Server } from 'node:http';
import { createServer } from 'node:net';
import { errorCode, UserError } from '../../../support/errors.ts';
import { listen } from '../../../support/http.ts';

const ATTEMPTS = 10;

/**
 * Listens on one port of both loopback addresses, the wanted one if it is free. A proxy goes by the name
 * `localhost` to share the app's cookies, and that name must not lead to another program.
 */
export async function listenOnLocalhost(
  server: Server,
  wanted = 0,
): Promise<{ port: number; close(): void }> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const address = await listen(server, '127.0.0.1', attempt === 0 ? wanted : 0).catch(() => undefined);
    if (!address) continue;
    const twin = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
      server.emit('connection', socket),
    );
    const close = () => {
      server.close();
      twin.close();
    };
    // Any other failure means that this machine has no IPv6.
    const failure = await once(twin.listen(address.port, '::1'), 'listening').then(
      () => undefined,
      errorCode,
    );
    if (failure !== 'EADDRINUSE') return { port: address.port, close };
    close();
  }
  throw new UserError(
    'No loopback port could be opened for the dev proxy. Close some programs and try again.',
  );
}
