// A trigger is the words for what made an error happen. It has the same words each time that it happens again.
import type { RequestName } from '../../../page/protocol.ts';

export const loadTrigger = (page: string) => `load ${withoutQuery(page)}`;

export const actionTrigger = (action: string, page: string) => `${action} on ${withoutQuery(page)}`;

export const requestTrigger = ({ method, url }: RequestName) => `${method} ${withoutQuery(url)}`;

export function withoutQuery(address: string): string {
  const url = URL.parse(address);
  return url?.host ? url.origin + url.pathname : address.replace(/[?#].*/s, '');
}
