import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { formatBytes } from './format.ts';

/** A refusal that the caller should see, with its status. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Takes a URL's `hostname`, so IPv6 comes in brackets. */
export function isLoopbackName(hostname: string): boolean {
  return /^(([\w-]+\.)*localhost|127(\.\d{1,3}){3}|\[::1\])$/i.test(hostname);
}

/** Stops DNS rebinding: a foreign page can reach a loopback port only under its own host name. */
export function requireLocalHost({ headers }: IncomingMessage, alsoAllowed: readonly string[] = []): void {
  const hostname = URL.parse(`http://${headers.host}`)?.hostname ?? '';
  if (!isLoopbackName(hostname) && !alsoAllowed.includes(hostname)) {
    throw new HttpError(403, 'This Host is not allowed. Use 127.0.0.1 or localhost.');
  }
}

/** Programs send no Origin. Any page but this server's own is refused, other local ports included. */
export function requireOwnOrigin({ headers }: IncomingMessage): void {
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`) {
    throw new HttpError(403, 'Pages from another origin may not call this route.');
  }
}

export function bearerToken({ headers }: IncomingMessage): string | undefined {
  return headers.authorization?.match(/^Bearer +(\S+)$/i)?.[1];
}

export function createToken(): string {
  return randomBytes(24).toString('base64url');
}

export function isSameToken(given: string | undefined, expected: string): boolean {
  const digest = (token: string) => createHash('sha256').update(token).digest();
  return given !== undefined && timingSafeEqual(digest(given), digest(expected));
}

export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let size = 0;
    // The rest of an oversized body is read and dropped, so that the sender gets to see the answer.
    request.on('data', (part: Buffer) => {
      size += part.length;
      if (size <= maxBytes) parts.push(part);
      else reject(new HttpError(413, `The body is over ${formatBytes(maxBytes)}. Send less at a time.`));
    });
    request.on('end', () => resolve(Buffer.concat(parts))).on('error', reject);
  });
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' });
  response.end(JSON.stringify(body));
}
