import { Client } from '@modelcontextprotocol/client';
import { LineTransport } from '../mcp/line-transport.ts';
import type { LiveRegistration } from '../registry/registrations.ts';
import { connectToSocket } from '../registry/socket.ts';
import { VERSION } from '../support/version.ts';

export interface InstanceConnection {
  client: Client;
  closed: Promise<void>;
}

/** Connects to a registered socket, and makes sure that the project's own instance is what answers there. */
export async function connectToInstance({ id, socket: path }: LiveRegistration, timeoutMs: number) {
  const socket = await connectToSocket(path);
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  // The older handshake, because only it has `ping`.
  const client = new Client(
    { name: 'devtap-hub', version: VERSION },
    { versionNegotiation: { mode: 'legacy' } },
  );
  client.onclose = () => socket.destroy();
  try {
    await client.connect(new LineTransport(socket, socket), { timeout: timeoutMs });
    if (client.getServerCapabilities()?.experimental?.devtap?.id !== id) {
      throw new Error('its socket belongs to something else');
    }
    return { client, closed } satisfies InstanceConnection;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
