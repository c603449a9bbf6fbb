import type { Readable } from 'node:stream';

export const MAX_MESSAGE_LENGTH = 4_096;

/** Reads short messages, one a line. A stream that sends a longer line is closed. */
export function onEachLine(stream: Readable, onLine: (line: string) => void): void {
  let rest = '';
  stream.on('error', () => {});
  stream.on('data', (data: Buffer) => {
    const lines = (rest + data.toString('latin1')).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) onLine(line);
    if (rest.length > MAX_MESSAGE_LENGTH) stream.destroy();
  });
}
