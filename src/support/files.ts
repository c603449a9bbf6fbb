import {
  chmodSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { errorCode } from './errors.ts';
import { parseJson } from './values.ts';

export const PRIVATE_FILE = 0o600;

export function ensureFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

export function isMissing(error: unknown): boolean {
  return errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR';
}

/** The fault is this one file's and will last, unlike a process's lack of descriptors or memory. */
export function isUnreadableFile(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EIO', 'EISDIR'].includes(errorCode(error) ?? '');
}

/** Another process may remove any shared file at any time, so absence is an answer and not an error. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function listFolder(path: string): string[] {
  return unlessMissing(() => readdirSync(path)) ?? [];
}

export function statIfPresent(path: string): Stats | undefined {
  return unlessMissing(() => statSync(path, { throwIfNoEntry: false }));
}

/** Reads one of devtap's own files. Undefined when it is missing or torn. */
export function readJson(path: string): unknown {
  const text = unlessMissing(() => readFileSync(path, 'utf8'));
  return text === undefined ? undefined : parseJson(text);
}

export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

/** Removes what in a folder has not been modified for `maxAgeMs`. */
export function removeOlderThan(folder: string, maxAgeMs: number, now = Date.now()): void {
  for (const path of listFolder(folder).map((name) => join(folder, name))) {
    if (now - (statIfPresent(path)?.mtimeMs ?? now) > maxAgeMs) remove(path);
  }
}

/** Replaces a file so that readers see all of the old content or all of the new. */
export function writeFileAtomic(path: string, content: string | Uint8Array, mode = PRIVATE_FILE): void {
  withDraft(path, content, mode, (draft) => renameOver(draft, path));
}

/** Creates a file with its whole content at once. False when it exists: of several racers, one gets true. */
export function createFileAtomic(path: string, content: string): boolean {
  try {
    withDraft(path, content, PRIVATE_FILE, (draft) => linkSync(draft, path));
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

function withDraft(
  path: string,
  content: string | Uint8Array,
  mode: number,
  publish: (draft: string) => void,
) {
  ensureFolder(dirname(path));
  const draft = join(dirname(path), `.${basename(path)}.${Math.random().toString(36).slice(2)}.tmp`);
  try {
    writeFileSync(draft, content, { mode });
    // The umask may have narrowed the mode.
    if (mode !== PRIVATE_FILE) chmodSync(draft, mode);
    publish(draft);
  } finally {
    if (existsSync(draft)) rmSync(draft, { force: true });
  }
}

const RENAME_ATTEMPTS = 20;

/** Windows refuses to replace a file while a reader or a virus scanner has it open. */
export function renameOver(from: string, to: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const held =
        process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '');
      if (!held || attempt === RENAME_ATTEMPTS) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
