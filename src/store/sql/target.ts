import type { SqlBackend, StoreSettings } from '../../config/store-settings.ts';
import { SourceUnreachable } from '../types.ts';

/** A database to connect to. */
export interface Target {
  backend: SqlBackend;
  /** Holds the password. */
  url: string;
  /** What messages call it: `postgres db.example.com:5432/builds`. */
  name: string;
}

const DEFAULT_PORTS = { postgres: '5432', greptimedb: '4003' };
const URL_FORM = 'postgres://user:password@host:port/database';

export function targetOf(
  backend: SqlBackend,
  settings: Pick<StoreSettings, 'url'>,
  env = process.env,
): Target {
  const url = storeUrl(backend, settings, env);
  const { hostname, port, pathname, searchParams } = new URL(url);
  const host = searchParams.get('host') ?? hostname;
  const address = `${host}:${searchParams.get('port') ?? (port || DEFAULT_PORTS[backend])}${pathname}`;
  return { backend, url, name: `${backend} ${address}` };
}

/** The whole URL, with all that the environment adds to it. */
function storeUrl(backend: SqlBackend, settings: Pick<StoreSettings, 'url'>, env: NodeJS.ProcessEnv): string {
  const given = env.DEVTAP_STORE_URL?.trim() || settings.url?.trim();
  if (!given) {
    throw new SourceUnreachable(
      `the ${backend} store has no URL. Set DEVTAP_STORE_URL, or store.url in the config, to ${URL_FORM}`,
    );
  }
  const url = parseUrl(given);
  if (!url) {
    const origin = env.DEVTAP_STORE_URL?.trim() ? 'DEVTAP_STORE_URL' : 'store.url';
    throw new SourceUnreachable(
      `${origin} is not of the form ${URL_FORM}. In a password, write / ? # as %2F %3F %23`,
    );
  }
  if (backend === 'greptimedb') {
    url.port ||= DEFAULT_PORTS.greptimedb;
    if (url.pathname.length <= 1) url.pathname = '/public';
    if (env.DEVTAP_GREPTIMEDB_USERNAME) url.username = encodeURIComponent(env.DEVTAP_GREPTIMEDB_USERNAME);
    if (env.DEVTAP_GREPTIMEDB_PASSWORD) url.password = encodeURIComponent(env.DEVTAP_GREPTIMEDB_PASSWORD);
  }
  return url.href;
}

function parseUrl(text: string): URL | undefined {
  // A URL for a Unix socket may leave out the host, and a password may hold a % that escapes nothing.
  const mended = text.replace(/@\/(?=[^@]*$)/, '@localhost/').replace(/%(?![0-9a-f]{2})/gi, '%25');
  if (!/^postgres(ql)?:\/\//i.test(mended) || !URL.canParse(mended)) return undefined;
  const url = new URL(mended);
  // An unescaped / ? or # in a password would make a part of it pass for the port or the database.
  const strayAt = url.pathname.includes('@') || url.hash || [...url.searchParams.keys()].join().includes('@');
  return strayAt ? undefined : url;
}
