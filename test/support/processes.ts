import { connect, createServer } from 'node:net';
import { livenessOf } from '../../src/system/process-identity.ts';

export const isAlive = (pid: number) => livenessOf({ pid }) === 'alive';

export const onPosix = process.platform !== 'win32';

export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export function isBound(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });
}
