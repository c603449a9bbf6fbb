import type { IncomingMessage } from 'node:http';

/** The openings by which browsers know HTML, from the MIME Sniffing standard. */
const HTML_OPENING =
  /^\s*<(?:!--|(?:!doctype html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p)[ >])/i;
const SNIFFED_BYTES = 512;

/** Whether a browser takes the answer for HTML. Without a Content-Type, as from `res.end(html)`, its start decides. */
export async function isHtml(request: IncomingMessage, answer: IncomingMessage): Promise<boolean> {
  const { 'content-type': type, 'x-content-type-options': noSniff } = answer.headers;
  if (type) return /^text\/html\b/i.test(type);
  if (noSniff || !request.headers.accept?.includes('text/html')) return false;
  const start = await peek(answer);
  return HTML_OPENING.test(start?.toString('latin1', 0, SNIFFED_BYTES) ?? '');
}

/** Leaves the stream paused, with its first chunk put back. */
function peek(answer: IncomingMessage): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    answer.once('close', () => resolve(undefined));
    answer.once('data', (chunk: Buffer) => {
      answer.pause().unshift(chunk);
      resolve(chunk);
    });
  });
}
