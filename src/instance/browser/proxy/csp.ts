import { OWN_PATH, SOCKET_PATH } from '../../../page/protocol.ts';

export interface OwnScript {
  /** The proxy's host and port, as the browser knows them. */
  host: string;
  nonce: string;
}

/** Makes room in a Content-Security-Policy for the page script and its socket, and for nothing else. */
export function admitScript(header: string, own: OwnScript): string {
  return header
    .split(',')
    .map((policy) => admitInPolicy(policy, own))
    .join(', ');
}

function admitInPolicy(policy: string, { host, nonce }: OwnScript): string {
  const directives = policy.split(';').flatMap((directive) => {
    const [name, ...sources] = directive.match(/\S+/g) ?? [];
    return name ? [{ name: name.toLowerCase(), sources }] : [];
  });
  const named = (wanted: string) => directives.find(({ name }) => name === wanted);

  const allow = (name: string, sourceFor: (sources: string[]) => string) => {
    const inForce = named(name) ?? named('default-src');
    if (!inForce) return;
    const sources = [...inForce.sources.filter((source) => source !== "'none'"), sourceFor(inForce.sources)];
    if (inForce.name === name) inForce.sources = sources;
    else directives.push({ name, sources });
  };
  // A nonce would switch off the app's 'unsafe-inline', so it is used only under 'strict-dynamic', which ignores addresses.
  allow(named('script-src-elem') ? 'script-src-elem' : 'script-src', (sources) =>
    sources.includes("'strict-dynamic'") ? `'nonce-${nonce}'` : `http://${host}${OWN_PATH}`,
  );
  allow('connect-src', () => `ws://${host}${SOCKET_PATH}`);
  return directives.map(({ name, sources }) => [name, ...sources].join(' ')).join('; ');
}

const META_POLICY =
  /(<meta\s(?=[^>]{0,4000}http-equiv=["']?content-security-policy["'\s])[^>]{0,200}?\bcontent=")([^"]*)/gi;

/** The same for the policies that a piece of HTML declares. */
export function admitScriptInHtml(html: string, own: OwnScript): string {
  return html.replace(META_POLICY, (_, start: string, policy: string) => {
    return start + admitScript(policy.replace(/&(?:#x27|#0?39|apos);/g, "'"), own);
  });
}
