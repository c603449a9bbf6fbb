import { shortHash } from '../support/hash.ts';

const MAX_NAME_CHARS = 50;
const HASH_CHARS = 6;
/** A long prefix must leave room for the tool's own name. */
const MAX_STEM_PREFIX_CHARS = 20;

export interface NameRequest {
  server: string;
  prefix: string;
  name: string;
}

const legal = (text: string) => text.replace(/[^\w-]/g, '_');
const joined = (prefix: string, name: string) => (prefix ? `${legal(prefix)}_${name}` : name);

/** Whether a name could have been made for this prefix. */
export function bearsPrefix(name: string, prefix: string): boolean {
  return name.startsWith(joined(prefix, '').slice(0, MAX_STEM_PREFIX_CHARS));
}

/**
 * Gives each request `<prefix>_<name>`, or where that is illegal, too long or taken, a name that ends in a hash.
 * The hash is of the server and the tool alone, so it is the same in every run.
 */
export function assignNames<W extends NameRequest>(
  requests: W[],
  isReserved: (name: string) => boolean,
): Map<string, W> {
  const named = new Map<string, W>();
  const isFree = (name: string) =>
    /^[\w-]+$/.test(name) && name.length <= MAX_NAME_CHARS && !named.has(name) && !isReserved(name);
  for (const request of requests) {
    let name = joined(request.prefix, request.name);
    for (let attempt = 0; !isFree(name); attempt++) name = hashedName(request, attempt);
    named.set(name, request);
  }
  return named;
}

function hashedName({ server, prefix, name }: NameRequest, attempt: number): string {
  const room = MAX_NAME_CHARS - HASH_CHARS - 1;
  const keptPrefix = prefix.slice(0, Math.max(MAX_STEM_PREFIX_CHARS, room - name.length - 1));
  const stem = legal(joined(keptPrefix, name)).slice(0, room);
  return `${stem}_${shortHash(JSON.stringify([server, name, attempt]), HASH_CHARS)}`;
}
