import { isUtf8 } from 'node:buffer';
import { isatty } from 'node:tty';

type Write = (data: Uint8Array) => Promise<void>;

/**
 * A console takes bytes in its own code page, which garbles UTF-8. So UTF-8 goes through Node's stream, which
 * converts it, and only the rest through `writeBytes`. Undefined when `fd` is no Windows console.
 */
export function windowsConsoleWriter(fd: number, writeBytes: Write): Write | undefined {
  if (process.platform !== 'win32' || !isatty(fd)) return undefined;
  const stream = (fd === 1 ? process.stdout : process.stderr).on('error', () => {});
  return byEncoding((data) => new Promise((resolve) => stream.write(data, () => resolve())), writeBytes);
}

export function byEncoding(writeUtf8: Write, writeBytes: Write): Write {
  let held: Uint8Array = Buffer.alloc(0);
  return (chunk) => {
    const data = Buffer.concat([held, chunk]);
    const whole = data.subarray(0, data.length - unfinishedBytesOf(data));
    const isText = isUtf8(whole);
    held = data.subarray(isText ? whole.length : data.length);
    return isText ? writeUtf8(whole) : writeBytes(data);
  };
}

/** How many bytes at the end begin a UTF-8 character whose rest is still to come. */
function unfinishedBytesOf(data: Buffer): number {
  const end = data.toString('latin1', Math.max(0, data.length - 3));
  return end.match(/([\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/)?.[0].length ?? 0;
}
