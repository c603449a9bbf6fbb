import type { IncomingMessage } from 'node:http';
import type { Writable } from 'node:stream';
import { bearerToken, HttpError } from '../../support/http.ts';
import { SECOND } from '../../support/time.ts';
import { findToken, hasExpired, hashOf } from './tokens.ts';

const RECHECK_MS = SECOND;

/** Admits requests that bear an issued token, and cuts off their answers when it expires or is revoked. */
export class TokenGuard {
  /** Unfinished answers, with the hash of the token that each was admitted with. */
  readonly #open = new Map<Writable, string>();
  #recheck: NodeJS.Timeout | undefined;

  admit(request: IncomingMessage, answer: Writable): void {
    const token = bearerToken(request);
    if (token === undefined) throw unauthorized('Send a token, as "Authorization: Bearer <token>".');
    const hash = hashOf(token);
    const fault = faultOf(hash);
    if (fault) throw unauthorized(fault);
    this.#open.set(answer, hash);
    answer.once('close', () => this.#open.delete(answer));
    this.#recheck ??= setTimeout(() => this.#cutOffInvalid(), RECHECK_MS).unref();
  }

  #cutOffInvalid(): void {
    if (this.#open.size > 0) this.#recheck?.refresh();
    else this.#recheck = undefined;
    const invalid = new Set([...new Set(this.#open.values())].filter(faultOf));
    for (const [answer, hash] of this.#open) if (invalid.has(hash)) answer.destroy();
  }
}

function faultOf(hash: string): string | undefined {
  const issued = findToken(hash);
  if (!issued) return 'This token is unknown, revoked or expired.';
  return hasExpired(issued)
    ? `This token expired at ${new Date(issued.expiresAt).toISOString()}.`
    : undefined;
}

function unauthorized(cause: string): HttpError {
  const challenge = { 'www-authenticate': 'Bearer realm="devtap"' };
  return new HttpError(401, `${cause} To get one, run: devtap hub token`, challenge);
}
