import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { errorMessage, UserError } from './errors.ts';
import { unlessMissing } from './files.ts';

/** A file that a person saved, with what it takes to save it the same way again. */
export interface TextFile {
  text: string;
  encoding: 'utf8' | 'utf16le' | 'utf16be';
  bom: boolean;
}

/** Undefined when the file does not exist. */
export function readTextFile(path: string): TextFile | undefined {
  let bytes: Buffer | undefined;
  try {
    bytes = unlessMissing(() => readFileSync(path));
  } catch (error) {
    throw new UserError(
      `${path} cannot be read (${errorMessage(error)}). Check the path and its permissions.`,
    );
  }
  return bytes && decodeTextFile(bytes, path);
}

/** Reads UTF-8 and UTF-16. A legacy code page is refused, since its bytes do not say which one it is. */
export function decodeTextFile(bytes: Buffer, path: string): TextFile {
  const encoding = detectEncoding(bytes);
  if (encoding === 'utf8' ? !isUtf8(bytes) : bytes.length % 2 === 1 || isUtf32(bytes)) {
    const line = bytes.toString('utf8').split('\uFFFD', 1)[0]?.split('\n').length;
    throw new UserError(`${path}:${line}: the text is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  }
  const ordered = encoding === 'utf16be' ? Buffer.from(bytes).swap16() : bytes;
  const text = ordered.toString(encoding === 'utf8' ? 'utf8' : 'utf16le');
  const bom = text.startsWith('\uFEFF');
  return { text: bom ? text.slice(1) : text, encoding, bom };
}

export function encodeTextFile({ text, encoding, bom }: TextFile): Buffer {
  const bytes = Buffer.from(bom ? `\uFEFF${text}` : text, encoding === 'utf8' ? 'utf8' : 'utf16le');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}

/** By byte-order mark, or by the zero byte beside a first character from ASCII. */
export function detectEncoding([first, second]: Uint8Array): TextFile['encoding'] {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf16be';
  return 'utf8';
}

/** `file:line:column` */
export function positionIn(path: string, text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `${path}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}

function isUtf32(bytes: Buffer): boolean {
  return bytes.length >= 4 && (bytes.readUInt16LE(0) === 0 || bytes.readUInt16LE(2) === 0);
}
