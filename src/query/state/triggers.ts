// A server names a request by its path, and a page by its URL. These put both in one form.
import { isSameProgram, type Summary, triggerOf } from '../../digest/index.ts';
import type { ScannedRun } from './types.ts';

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

/** The request with the query that it failed with, in this run or in one whose errors it took over. */
export function asLogged(trigger: string, run: ScannedRun): string {
  const failed = [run, ...run.previous].flatMap(({ summary }) => summary.requests.failed);
  return failed.find((request) => triggerOf(request) === trigger) ?? trigger;
}
