import { readFile } from 'node:fs/promises';
import { connect, isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { outputOf } from './output-of.ts';

const CONNECT_TIMEOUT_MS = 500;

export interface Listener {
  port: number;
  /** Tells it from a later listener on the port: its inode on Linux, its pid on Windows, else its address. */
  id: string;
}

/** This machine's listening TCP sockets. Unlike a connection, asking leaves no trace in a server's log. */
export async function listListeners(): Promise<Listener[]> {
  if (process.platform !== 'linux') {
    return parseNetstat(
      await outputOf('netstat', process.platform === 'win32' ? ['-ano'] : ['-an', '-p', 'tcp']),
    );
  }
  const tables = ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'latin1').catch(() => ''));
  const rows = (await Promise.all(tables)).join('').matchAll(/:([0-9A-F]{4}) \S+ 0A(?: +\S+){5} +(\d+)/g);
  return [...rows].map(([, port = '', id = '']) => ({ port: Number.parseInt(port, 16), id }));
}

/** Windows translates the word LISTENING, so a listener is known there by its lack of a peer. */
export function parseNetstat(output: string): Listener[] {
  const rows = output.matchAll(/^\s*tcp.*?\s(\S+)[.:](\d+) +(?:\*\.\* +LISTEN|\S+:0 .* (\d+))\s*$/gim);
  return [...rows].map(([, address = '', port, pid]) => ({ port: Number(port), id: pid ?? address }));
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
