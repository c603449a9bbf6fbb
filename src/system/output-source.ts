import { spawn } from 'node:child_process';
import { readSync } from 'node:fs';
import { type OnReadOpts, Socket, type SocketConstructorOpts } from 'node:net';
import type { Readable } from 'node:stream';
import { errorCode } from '../support/errors.ts';

const CHUNK_BYTES = 64 * 1024;

/** Takes a chunk. The source reads on, and may reuse the chunk, once the result resolves. */
export type OnChunk = (data: Uint8Array) => Promise<void>;

/** The reading end of a command's output. */
export interface OutputSource {
  stream: Readable;
  /** Stops the flow of chunks. From then on the caller asks for each. */
  stopFlow(): void;
  /** The next chunk, or why there is none. */
  readNow(): Uint8Array | 'empty' | 'ended';
}

type OpenStream = (options: SocketConstructorOpts & { onread: OnReadOpts }) => Socket;

/** Reads a non-blocking descriptor into one buffer, so that memory stays flat at any volume. */
export function descriptorSource(
  fd: number,
  onChunk: OnChunk,
  open: OpenStream = (options) => new Socket({ ...options, fd, writable: false }),
): OutputSource {
  const buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let flowing = true;
  const callback = (length: number) => {
    onChunk(buffer.subarray(0, length)).then(() => flowing && stream.resume());
    return false;
  };
  const stream = open({ onread: { buffer, callback } });
  stream.on('error', () => {}).resume();
  return {
    stream,
    stopFlow() {
      flowing = false;
      stream.pause();
    },
    readNow: () => (stream.destroyed ? 'ended' : readDescriptor(fd)),
  };
}

/** For Node's own pipes, whose descriptors are private. */
export function streamSource(stream: Readable, onChunk: OnChunk): OutputSource {
  let flowing = true;
  const onData = (data: Buffer) => {
    stream.pause();
    onChunk(data).then(() => flowing && stream.resume());
  };
  stream.on('error', () => {}).on('data', onData);
  return {
    stream,
    stopFlow() {
      flowing = false;
      stream.off('data', onData).pause();
    },
    readNow: () => stream.read() ?? (stream.destroyed ? 'ended' : 'empty'),
  };
}

/** Leaves it to `cat` to copy what is still to come, so that this process can end. Windows has no such way. */
export function handOver({ stream }: OutputSource, target: number): void {
  if (stream.destroyed || process.platform === 'win32') return;
  spawn('cat', { cwd: '/', detached: true, stdio: [stream, target, 'ignore'] })
    .on('error', () => {})
    .unref();
}

function readDescriptor(fd: number): Uint8Array | 'empty' | 'ended' {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    const length = readSync(fd, buffer);
    return length === 0 ? 'ended' : Buffer.from(buffer.subarray(0, length));
  } catch (error) {
    // A pseudo-terminal says EIO where a pipe would end.
    return errorCode(error) === 'EAGAIN' ? 'empty' : 'ended';
  }
}
