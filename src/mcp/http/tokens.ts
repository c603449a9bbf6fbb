import { join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import { listFolder, readJson, remove, writeFileAtomic } from '../../support/files.ts';
import { shortHash } from '../../support/hash.ts';
import { createToken } from '../../support/http.ts';
import { dataFolder } from '../../support/paths.ts';
import { isRecord } from '../../support/values.ts';

// Each token is a file named by its hash. So the token itself is stored nowhere, commands need no lock,
// and a running server sees a change at its next request.

const MAX_TOKENS = 1_000;
const SHA256_DIGITS = 64;
const ID_DIGITS = 8;

export interface IssuedToken {
  hash: string;
  /** What listings and `revoke` call it. */
  id: string;
  name: string | undefined;
  expiresAt: number;
}

const tokensFolder = () => join(dataFolder(), 'tokens');
const pathOf = (hash: string) => join(tokensFolder(), `${hash}.json`);

export function hashOf(token: string): string {
  return shortHash(token, SHA256_DIGITS);
}

export function issueToken(lifetimeMs: number, name?: string): IssuedToken & { token: string } {
  if (listTokens().length >= MAX_TOKENS) {
    throw new UserError(`There are ${MAX_TOKENS} tokens already. Revoke some: devtap hub token revoke`);
  }
  const token = `devtap_${createToken()}`;
  const hash = hashOf(token);
  const expiresAt = Date.now() + lifetimeMs;
  writeFileAtomic(pathOf(hash), JSON.stringify({ version: 1, name, expiresAt }));
  return { token, hash, id: hash.slice(0, ID_DIGITS), name, expiresAt };
}

/** Undefined when it was never issued, or has been revoked. It may have expired. */
export function findToken(hash: string): IssuedToken | undefined {
  const saved = readJson(pathOf(hash));
  if (!isRecord(saved) || saved.version !== 1 || typeof saved.expiresAt !== 'number') return undefined;
  const name = typeof saved.name === 'string' ? saved.name : undefined;
  return { hash, id: hash.slice(0, ID_DIGITS), name, expiresAt: saved.expiresAt };
}

export function hasExpired({ expiresAt }: IssuedToken): boolean {
  return expiresAt <= Date.now();
}

/** The valid tokens, soonest to expire first. Expired ones are removed on the way. */
export function listTokens(): IssuedToken[] {
  const tokens = listFolder(tokensFolder()).flatMap((file) => findToken(file.replace(/\.json$/, '')) ?? []);
  for (const expired of tokens.filter(hasExpired)) revokeToken(expired);
  return tokens.filter((token) => !hasExpired(token)).sort((a, b) => a.expiresAt - b.expiresAt);
}

export function revokeToken({ hash }: IssuedToken): void {
  remove(pathOf(hash));
}
