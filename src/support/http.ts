import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { errorCode, errorMessage, UserError } from './errors.ts';
import { formatBytes } from './format.ts';
import { decodeTextFile } from './text-file.ts';

/** A refusal that the caller should see, with its status. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** Resolves with the address that was bound. */
export async function listen(server: Server, host: string, port: number): Promise<AddressInfo> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new UserError(
      errorCode(error) === 'EADDRINUSE'
        ? `Port ${port} is in use. Choose another with --port.`
        : `Port ${port} cannot be opened on ${host} (${errorMessage(error)}). Choose another address or port.`,
    );
  }
  return server.address() as AddressInfo;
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

export function requireMethod({ method = '' }: IncomingMessage, ...allowed: string[]): void {
  if (allowed.includes(method)) return;
  throw new HttpError(405, `This route takes ${allowed.join(' or ')}.`, { allow: allowed.join(', ') });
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

/** Whatever the Content-Type says, since `curl -d` and `sendBeacon` mislabel JSON. */
export async function readText(request: IncomingMessage, maxBytes: number): Promise<string> {
  const body = await readBody(request, maxBytes);
  try {
    return decodeTextFile(body, 'body').text;
  } catch {
    throw new HttpError(400, 'The body is neither UTF-8 nor UTF-16. Send it as UTF-8, uncompressed.');
  }
}

export function parseJsonBody(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not JSON: ${errorMessage(error)}`);
  }
}

/** Answers with the error's status. An answer that has begun can only be cut off. */
export function sendError(
  response: ServerResponse,
  error: unknown,
  bodyOf = (refusal: HttpError): unknown => ({ error: refusal.message }),
): void {
  if (response.headersSent) return void response.destroy();
  const refusal = error instanceof HttpError ? error : new HttpError(500, errorMessage(error));
  for (const [name, value] of Object.entries(refusal.headers)) response.setHeader(name, value);
  sendJson(response, refusal.status, bodyOf(refusal));
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' });
  response.end(JSON.stringify(body));
}

/** Like `sendError`, for the bare socket of an upgrade. */
export function refuseUpgrade(socket: Duplex, error: unknown): void {
  writeHead(socket, error instanceof HttpError ? error.status : 500, [['Connection', 'close']]);
  socket.end(errorMessage(error), () => socket.destroy());
}

export function writeHead(socket: Duplex, status: number, headers: [string, string][]): void {
  const lines = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    ...headers.map((pair) => pair.join(': ')),
  ];
  socket.write(`${lines.join('\r\n')}\r\n\r\n`, 'latin1');
}
