// The app gets its own Host, so the absolute URLs that it builds lead past the proxy, to what the
// browser takes for another origin: modules and fetches are refused, and errors lose their text.
import { Transform, type TransformCallback } from 'node:stream';

/** Each way to write the app's origin, with the proxy's written in the same way. */
function spellingsOf(app: URL, proxyHost: string): Map<string, string> {
  const socketScheme = app.protocol.replace('http', 'ws');
  const openings = [
    [app.protocol, 'http:'],
    [socketScheme, 'ws:'],
    ['"', '"'],
    ["'", "'"],
  ];
  // PHP's JSON escapes each slash.
  return new Map(
    openings.flatMap(([from, to]) =>
      ['//', '\\/\\/'].map((slashes) => [from + slashes + app.host, to + slashes + proxyHost]),
    ),
  );
}

function patternOf(spellings: Map<string, string>): RegExp {
  const escaped = [...spellings.keys()].map((text) => text.replace(/[\\.[\]]/g, '\\$&'));
  return new RegExp(`(?:${escaped.join('|')})(?![\\w.:@-])`, 'g');
}

/** Lets a Content-Security-Policy that names the app's origin allow the proxy's too. */
export function admitProxy(policy: string, app: URL, proxyHost: string): string {
  const spellings = spellingsOf(app, proxyHost);
  return policy.replace(/[^\s;,]+/g, (source) => {
    const viaProxy = source.replace(patternOf(spellings), (found) => spellings.get(found) ?? found);
    return viaProxy === source ? source : `${source} ${viaProxy}`;
  });
}

/** Points the app's own URLs at the proxy as a text streams by. It holds back only what may be the start of one. */
export class AddressRewriter extends Transform {
  readonly #spellings: Map<string, string>;
  readonly #pattern: RegExp;
  readonly #longest: number;
  #held = '';

  constructor(app: URL, proxyHost: string) {
    super();
    this.#spellings = spellingsOf(app, proxyHost);
    this.#pattern = patternOf(this.#spellings);
    this.#longest = Math.max(...[...this.#spellings.keys()].map(({ length }) => length));
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    const text = this.#held + chunk.toString('latin1');
    const spellings = [...this.#spellings.keys()];
    let end = Math.max(0, text.length - this.#longest);
    while (!spellings.some((spelling) => spelling.startsWith(text.slice(end)))) end++;
    this.#held = text.slice(end);
    // The held text stays in view, since it decides whether a URL just before it is complete.
    const rewritten = text.replace(this.#pattern, (found, at) =>
      at < end ? (this.#spellings.get(found) ?? found) : found,
    );
    done(null, Buffer.from(rewritten.slice(0, rewritten.length - this.#held.length), 'latin1'));
  }

  override _flush(done: TransformCallback): void {
    done(null, Buffer.from(this.#spellings.get(this.#held) ?? this.#held, 'latin1'));
  }
}
