import { type AuthInfo, Client, InMemoryTransport } from '@modelcontextprotocol/client';
import { VERSION } from '../support/version.ts';
import type { Offer } from './mount.ts';
import { createSession } from './server.ts';

/** Connects a client to an offer inside this process, for as long as `use` talks to it. `authInfo` is the HTTP caller that it acts for. */
export async function withOwnClient<T>(
  offer: Offer,
  name: string,
  use: (client: Client) => Promise<T>,
  authInfo?: AuthInfo,
) {
  const [near, far] = InMemoryTransport.createLinkedPair();
  const send = near.send.bind(near);
  near.send = (message, options) => send(message, { ...options, authInfo });
  const client = new Client({ name, version: VERSION }, { versionNegotiation: { mode: 'legacy' } });
  try {
    await createSession(offer, { era: 'legacy', stateful: false }).server.connect(far);
    await client.connect(near);
    return await use(client);
  } finally {
    await client.close();
  }
}
