import { setTimeout as delay } from 'node:timers/promises';
import { createFileAtomic, readJson, remove, statIfPresent } from '../support/files.ts';
import { isRecord } from '../support/values.ts';
import { livenessOf, ownIdentity } from '../system/process-identity.ts';

const POLL_MS = 100;

/** Runs `work` in one process at a time. A lock is broken when its holder has died, or after `maxAgeMs`. */
export async function withFileLock<T>(
  lock: string,
  { maxAgeMs, signal }: { maxAgeMs: number; signal?: AbortSignal },
  work: () => T | Promise<T>,
): Promise<T> {
  const take = (path: string) => createFileAtomic(path, JSON.stringify(ownIdentity()));
  while (!take(lock)) {
    // Two processes that both found it abandoned must not remove each other's new lock.
    const breaking = `${lock}.breaking`;
    if (isAbandoned(lock, maxAgeMs) && take(breaking)) {
      if (isAbandoned(lock, maxAgeMs)) remove(lock);
      remove(breaking);
    } else if (isAbandoned(breaking, maxAgeMs)) remove(breaking);
    else await delay(POLL_MS, undefined, { signal });
  }
  try {
    return await work();
  } finally {
    remove(lock);
  }
}

function isAbandoned(lock: string, maxAgeMs: number): boolean {
  const holder = readJson(lock);
  if (Date.now() - (statIfPresent(lock)?.mtimeMs ?? Date.now()) > maxAgeMs) return true;
  return (
    isRecord(holder) &&
    typeof holder.pid === 'number' &&
    livenessOf({ ...holder, pid: holder.pid }) === 'gone'
  );
}
