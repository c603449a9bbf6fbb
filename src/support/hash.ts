import { sha256 } from '@noble/hashes/sha2.js';

/** Stored names depend on this, so it never changes. node:crypto would add a tenth to Node's own start. */
export function shortHash(text: string, length = 8): string {
  return Buffer.from(sha256(Buffer.from(text)))
    .toString('hex')
    .slice(0, length);
}
