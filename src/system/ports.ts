import { readFile } from 'node:fs/promises';
import { connect, isIP } from 'node:net';
import { endianness, networkInterfaces } from 'node:os';
import { outputOf } from './output-of.ts';

const CONNECT_TIMEOUT_MS = 500;
const IPV4_IN_IPV6 = '00000000000000000000ffff';

export interface Listener {
  port: number;
  /** The address on which to connect to it. For a wildcard, that is the loopback address of its family. */
  address: string;
  /** Tells it from a later listener on the same port. On Linux it is the socket's inode. */
  id: string;
  /** Linux does not list it, and macOS only for the user's own processes. */
  pid?: number;
}

/** This machine's listening TCP sockets. Unlike a connection, asking leaves no trace in a server's log. */
export async function listListeners(): Promise<Listener[]> {
  if (process.platform === 'linux') {
    const tables = ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'latin1').catch(() => ''));
    return parseProcNet((await Promise.all(tables)).join(''));
  }
  if (process.platform === 'win32') return parseNetstat(await outputOf('netstat', ['-ano']));
  return listMacListeners();
}

let lastMacListing: { rows: string; listeners: Promise<Listener[]> } | undefined;

/**
 * netstat sees every user's sockets, but only lsof names their processes in a form that stays the same between
 * versions of macOS. lsof is slow, so it runs only when netstat's rows have changed; with -v they hold a pid.
 */
async function listMacListeners(): Promise<Listener[]> {
  const netstat = await outputOf('/usr/sbin/netstat', ['-anv', '-p', 'tcp']);
  const rows = netstat.match(/^.* LISTEN\b.*$/gm)?.join('\n') ?? '';
  const combine = (own: Listener[]) => {
    const isOwn = (one: Listener) =>
      own.some(({ port, address }) => port === one.port && address === one.address);
    return [...own, ...parseNetstat(rows).filter((listener) => !isOwn(listener))];
  };
  if (!rows || lastMacListing?.rows !== rows) {
    const lsof = outputOf('/usr/sbin/lsof', ['-nP', '-w', '-iTCP', '-sTCP:LISTEN', '-Fpdtn']);
    lastMacListing = { rows, listeners: lsof.then(parseLsof).then(combine) };
  }
  return lastMacListing.listeners;
}

export function parseProcNet(tables: string): Listener[] {
  const rows = tables.matchAll(/([0-9A-F]+):([0-9A-F]{4}) \S+ 0A(?: +\S+){5} +(\d+)/g);
  return [...rows].map(([, hex = '', port = '', id = '']) => {
    // An address is printed as 32-bit words in the machine's byte order.
    const bytes = Buffer.from(hex, 'hex');
    if (endianness() === 'LE') bytes.swap32();
    const isIPv4 = bytes.length === 4 || bytes.toString('hex').startsWith(IPV4_IN_IPV6);
    const address = isIPv4
      ? bytes.subarray(-4).join('.')
      : new URL(`http://[${bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:')}]`).hostname;
    return { port: Number.parseInt(port, 16), address: reachable(address, !isIPv4), id };
  });
}

/** Windows translates the word LISTENING, so a listener is known there by its lack of a peer. */
export function parseNetstat(output: string): Listener[] {
  const rows = output.matchAll(
    /^\s*tcp(\d*).*?\s(\S+)[.:](\d+) +(?:\*\.\* +LISTEN\b.*|\S+:0 .* (\d+))\s*$/gim,
  );
  return [...rows].map(([, family = '', host = '', port, pid]) => {
    const address = reachable(host, family.includes('6') || host.includes(':'));
    return { port: Number(port), address, id: pid ?? address, pid: pid ? Number(pid) : undefined };
  });
}

/** Each line is a field, named by its first letter: a process, then the type, device and name of its sockets. */
export function parseLsof(output: string): Listener[] {
  const fields: Record<string, string> = {};
  return output.split('\n').flatMap((line) => {
    fields[line.charAt(0)] = line.slice(1);
    const [, host, port] = line.match(/^n(.+):(\d+)$/) ?? [];
    if (!host) return [];
    const address = reachable(host, fields.t === 'IPv6');
    return { port: Number(port), address, id: `${fields.p}/${fields.d}`, pid: Number(fields.p) };
  });
}

function reachable(host: string, isIPv6: boolean): string {
  const address = host.replace(/^\[|\]$/g, '');
  if (!['*', '0.0.0.0', '::'].includes(address)) return address;
  return isIPv6 ? '::1' : '127.0.0.1';
}

/** A listener's address as a person would open it. Nothing says that it speaks HTTP, but most do. */
export function urlOf({ address, port }: Listener): string {
  if (address === '::1') return `http://localhost:${port}`;
  return `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
}

export function portOf(url: string): number {
  const { port, protocol } = new URL(url);
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

/** Only ever connects to this machine, whatever host a process printed. */
export async function acceptsConnections(url: string): Promise<boolean> {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  // `localhost` may mean either family, whichever way the resolver leans.
  for (const address of isOwnAddress(host) ? [host] : ['127.0.0.1', '::1']) {
    if (await canConnect(address, portOf(url))) return true;
  }
  return false;
}

function isOwnAddress(host: string): boolean {
  if (!isIP(host)) return false;
  if (host.startsWith('127.') || host === '::1') return true;
  return Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === host));
}

function canConnect(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (connected: boolean) => {
      socket.destroy();
      resolve(connected);
    };
    const socket = connect({ host, port, timeout: CONNECT_TIMEOUT_MS }, () => finish(true));
    socket.on('error', () => finish(false)).on('timeout', () => finish(false));
  });
}
