import { chmodSync, lstatSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { errorCode, UserError } from '../support/errors.ts';
import { ensureFolder, listFolder, PRIVATE_FILE, remove, statIfPresent } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { dataFolder } from '../support/paths.ts';
import { MINUTE } from '../support/time.ts';
import { ownIdentity } from '../system/process-identity.ts';

/** macOS allows 104 bytes, with the closing NUL. */
const MAX_PATH_BYTES = 103;

const socketsFolder = () => join(dataFolder(), 'sockets');

/** Not the OS's temporary folder, whose path can itself be too long. */
const shortFolder = () => `/tmp/devtap-${process.getuid?.()}`;

/** A path that only this process uses, so that one left by a killed process is in nobody's way. */
export function ownSocketPath(purpose: 'instance' | 'control', platform = process.platform): string {
  const name = shortHash(JSON.stringify([purpose, ownIdentity()]), 12);
  if (platform === 'win32') return `\\\\.\\pipe\\devtap-${name}`;
  const preferred = join(socketsFolder(), `${name}.sock`);
  return Buffer.byteLength(preferred) <= MAX_PATH_BYTES ? preferred : join(shortFolder(), `${name}.sock`);
}

/** Listens where only this user can connect. Closing the server removes the socket. */
export async function listenOnSocket(path: string, onConnection: (socket: Socket) => void): Promise<Server> {
  const isFile = process.platform !== 'win32';
  if (isFile) ensurePrivateFolder(dirname(path));
  const server = createServer(onConnection);
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(path, resolve));
  if (isFile) chmodSync(path, PRIVATE_FILE);
  return server;
}

export function connectToSocket(path: string): Promise<Socket> {
  return new Promise((resolve, reject) => {
    // The listener stays, so that a later reset closes the socket and does not end the process.
    const socket: Socket = connect({ path }, () => resolve(socket)).on('error', reject);
  });
}

/** Removes the sockets that killed processes left behind. */
export async function sweepSockets(): Promise<void> {
  if (process.platform === 'win32') return;
  for (const name of listFolder(socketsFolder())) {
    const path = join(socketsFolder(), name);
    // A young one may be bound and not yet listening.
    if (Date.now() - (statIfPresent(path)?.mtimeMs ?? Date.now()) < MINUTE) continue;
    try {
      (await connectToSocket(path)).destroy();
    } catch (error) {
      if (errorCode(error) === 'ECONNREFUSED') remove(path);
    }
  }
}

function ensurePrivateFolder(folder: string): void {
  ensureFolder(folder);
  if (folder !== shortFolder()) return;
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.() || stats.mode & 0o077) {
    throw new UserError(`${folder} is not private to you. Remove it, or set DEVTAP_HOME to a shorter path.`);
  }
}
