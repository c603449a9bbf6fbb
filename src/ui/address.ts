import { get } from 'node:http';
import { join } from 'node:path';
import { readJson, writeFileAtomic } from '../support/files.ts';
import { dataFolder } from '../support/paths.ts';
import { SECOND } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import { livenessOf, ownIdentity, type ProcessIdentity } from '../system/process-identity.ts';
import { PING_PATH } from './protocol.ts';

export const HOST = '127.0.0.1';
const PING_TIMEOUT_MS = 5 * SECOND;

/** Where the page is served. It is remembered, so that an open page finds a restarted server. */
export interface Address {
  port: number;
  token: string;
}

interface SavedAddress extends Address {
  version: 1;
  server: ProcessIdentity;
}

const path = () => join(dataFolder(), 'ui.json');

export function lastAddress(): SavedAddress | undefined {
  const saved = readJson(path());
  return isSavedAddress(saved) ? saved : undefined;
}

export function saveAddress({ port, token }: Address): void {
  writeFileAtomic(path(), JSON.stringify({ version: 1, port, token, server: ownIdentity() }));
}

/** The address of a server that is running already. */
export async function runningAddress(): Promise<Address | undefined> {
  const saved = lastAddress();
  // The token goes only to a port that its server still holds.
  if (!saved || livenessOf(saved.server) !== 'alive') return undefined;
  const headers = { authorization: `Bearer ${saved.token}` };
  const signal = AbortSignal.timeout(PING_TIMEOUT_MS);
  return new Promise((resolve) => {
    get({ host: HOST, port: saved.port, path: PING_PATH, headers, signal, agent: false }, (response) =>
      resolve(response.resume().statusCode === 200 ? saved : undefined),
    ).on('error', () => resolve(undefined));
  });
}

/** The token is in the fragment, which a browser sends to no server. */
export function urlOf({ port, token }: Address, projectId?: string): string {
  return `http://${HOST}:${port}/#${new URLSearchParams({ token, ...(projectId && { project: projectId }) })}`;
}

function isSavedAddress(value: unknown): value is SavedAddress {
  return (
    isRecord(value) &&
    value.version === 1 &&
    Number.isInteger(value.port) &&
    typeof value.token === 'string' &&
    /^[\w-]{32,}$/.test(value.token) &&
    isRecord(value.server)
  );
}
