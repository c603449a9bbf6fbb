import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';

/** Streams a request's body to an app that may answer before it has read it all, as with a 401 or a 413. */
export function upload(request: IncomingMessage, outgoing: ClientRequest): void {
  outgoing.on('socket', (socket) => {
    ignoreFailedWrites(socket);
    // Node stops passing `drain` on once the answer is complete.
    socket.on('drain', () => request.resume());
    socket.on('close', () => request.unpipe(outgoing).resume());
  });
  request.pipe(outgoing);
}

/** A failed write would destroy the socket with the app's answer still unread. Reading tells of a real failure. */
function ignoreFailedWrites(socket: Socket): void {
  const { _write, _writev } = socket;
  socket._write = (chunk, encoding, done) => _write.call(socket, chunk, encoding, () => done());
  socket._writev = (chunks, done) => _writev?.call(socket, chunks, () => done());
}
