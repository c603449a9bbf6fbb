import { type AddressInfo, isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { isLoopbackName } from '../../support/http.ts';

const LOOPBACK_OF_WILDCARD: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** As a URL's `hostname` has it: lower case, IPv6 in brackets, no port. */
function urlHostname(host: string): string {
  return URL.parse(`http://${isIPv6(host) ? `[${host}]` : host}`)?.hostname ?? host;
}

/** Never `localhost`, which may reach another program that has this port in the other address family. */
export function originOf({ address, port }: AddressInfo): string {
  return `http://${urlHostname(LOOPBACK_OF_WILDCARD[address] ?? address)}:${port}`;
}

export function isExposed({ address }: AddressInfo): boolean {
  return !isLoopbackName(urlHostname(address));
}

/** The Host names to accept besides loopback's: the given ones, and those that lead to the bound address. */
export function allowedHosts({ address }: AddressInfo, given: string[]): string[] {
  const own = address in LOOPBACK_OF_WILDCARD ? namesOfThisMachine() : [];
  return [address, ...given, ...own].map(urlHostname);
}

function namesOfThisMachine(): string[] {
  const interfaces = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return [hostname(), ...interfaces.map(({ address }) => address)];
}
