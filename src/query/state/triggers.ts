// A server names a request by its path, and a page by its URL. These put both in one form.
import { isSameProgram, type Summary } from '../../digest/index.ts';

const REQUEST = /^([A-Z]+) (\S+)$/;

export function parseRequest(trigger: string): { method: string; target: string } | undefined {
  const [, method, target] = REQUEST.exec(trigger) ?? [];
  return method && target ? { method, target } : undefined;
}

/** `GET 5173/users`, once for each port that the program may have taken the request on. Other triggers stay as they are. */
export function keysOf(trigger: string, { urls }: Pick<Summary, 'urls'>, label = ''): string[] {
  const request = parseRequest(trigger);
  if (!request) return [trigger];
  const { method, target } = request;
  const addresses = target.startsWith('/')
    ? urls.filter((own) => isSameProgram(own.label, label)).map(({ url }) => URL.parse(target, url))
    : [URL.parse(target)];
  return addresses.flatMap((url) => (url ? `${method} ${url.port || url.host}${url.pathname}` : []));
}
