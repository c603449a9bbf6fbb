import { createHash } from 'node:crypto';

/** Stored names depend on this, so it never changes. */
export function shortHash(text: string, length = 8): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}
