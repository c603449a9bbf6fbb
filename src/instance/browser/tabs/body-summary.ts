import { shorten } from '../../../support/format.ts';

const MAX_CHARS = 200;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

/** Where error pages keep their message: Next's two kinds, then Django's. */
const MESSAGES = [
  /data-next-error-message="([^"]+)/,
  /"err":\{[^{}]*?"message":"((?:[^"\\]|\\.)+)/,
  /<pre class="exception_value">([^<]+)/,
];

/** The start of a failed response's body on one line. Of an HTML page, its title or message. */
export function summariseBody(body: string): string {
  const text = /^\s*<(?:!doctype|html|head|body|h1|title)/i.test(body) ? messageOfPage(body) : body;
  return shorten(text.replace(/\s+/g, ' ').trim(), MAX_CHARS);
}

function messageOfPage(html: string): string {
  const textOf = (tag: string) => html.match(`<${tag}(?: [^>]*)?>([^<]+)`)?.[1]?.trim();
  const found = MESSAGES.map((pattern) => html.match(pattern)?.[1]).find(Boolean);
  // A compile error opens with a line that holds only its place.
  const [first, second] = found?.split(/\\n|\n/) ?? [];
  const message = first?.startsWith('./') ? `${first} ${second ?? ''}` : first?.replaceAll('\\"', '"');
  // Express titles every error page "Error".
  const title = textOf('title')?.replace(/^error$/i, '');
  return decodeEntities(message || title || textOf('h1') || textOf('pre') || textOf('p') || '');
}

function decodeEntities(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,4}|\d{1,5})|(\w+));/gi, (whole, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? whole),
  );
}
