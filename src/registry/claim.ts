import { join } from 'node:path';
import { projectDataFolder } from '../support/paths.ts';
import { SharedValue } from '../support/shared-value.ts';
import { SECOND } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import { livenessOf, ownIdentity, type ProcessIdentity } from '../system/process-identity.ts';
import { connectToSocket } from './socket.ts';

/** The right to be a project's one instance. It needs no release: it lapses with its holder. */
export interface Claim {
  version: 1;
  holder: ProcessIdentity;
  socket: string;
  time: number;
}

/** By this age a holder is listening on its socket. */
const START_UP_MS = 30 * SECOND;

/** Takes the claim and returns nothing, or returns the claim of the instance that holds it. */
export async function claimProject(projectId: string, socket: string): Promise<Claim | undefined> {
  const claims = new SharedValue(
    join(projectDataFolder(projectId), 'claim'),
    (value): value is Claim => isRecord(value) && value.version === 1 && isRecord(value.holder),
  );
  for (;;) {
    const seen = claims.read();
    if (seen.value && (await isHeld(seen.value))) return seen.value;
    if (claims.replace(seen, { version: 1, holder: ownIdentity(), socket, time: Date.now() }))
      return undefined;
  }
}

async function isHeld({ holder, socket, time }: Claim): Promise<boolean> {
  if (livenessOf(holder) === 'gone') return false;
  if (Date.now() - time < START_UP_MS) return true;
  // Not every system can tell a reused pid, but only the holder listens on its socket.
  return connectToSocket(socket).then(
    (connection) => Boolean(connection.destroy()),
    () => false,
  );
}
