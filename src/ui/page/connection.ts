import pRetry from 'p-retry';
import {
  type Board,
  type Call,
  CONTROL_PATH,
  type Control,
  type ControlAnswer,
  type Interest,
  LIVE_PATH,
  PING_PATH,
  type RowWindow,
  type Update,
} from '../protocol.ts';
import { screen, token } from './navigation.ts';
import { Observable } from './state.ts';

const RETRY = { retries: Number.POSITIVE_INFINITY, minTimeout: 200, maxTimeout: 2_000 };

export const connection = new Observable<'connecting' | 'live' | 'lost' | 'refused'>('connecting');
export const board = new Observable<Board | undefined>(undefined);
export const calls = new Observable<{ project: string; calls: Call[] } | undefined>(undefined);
export const rows = new Observable<RowWindow | undefined>(undefined);

let socket: WebSocket | undefined;
let interest: Interest = { serial: 0 };

/** Keeps the page current for as long as it is open. */
export async function stayConnected(): Promise<never> {
  screen.subscribe(({ project }) => {
    if (project !== interest.project) askFor({ project });
  });
  for (;;) {
    const { closed } = await pRetry(connect, RETRY);
    await closed;
    connection.value = 'lost';
    await new Promise((resolve) => setTimeout(resolve, RETRY.minTimeout));
  }
}

/** Returns the serial that the rows will carry. */
export function watchTimeline(timeline: Interest['timeline']): number {
  return askFor({ project: screen.value.project, timeline });
}

export async function callTool(control: Control): Promise<ControlAnswer> {
  try {
    const response = await request(CONTROL_PATH, { method: 'POST', body: JSON.stringify(control) });
    const body = await response.json();
    return response.ok ? body : { texts: [body.error], isError: true };
  } catch {
    return { texts: ['devtap ui is not answering. Start it again in a terminal.'], isError: true };
  }
}

function askFor(wanted: Omit<Interest, 'serial'>): number {
  interest = { ...wanted, serial: interest.serial + 1 };
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(interest));
  return interest.serial;
}

function request(path: string, init?: RequestInit): Promise<Response> {
  return fetch(path, { ...init, headers: { authorization: `Bearer ${encodeURIComponent(token.value)}` } });
}

/** It asks over HTTP first, because a WebSocket never tells why it was refused. */
async function connect(): Promise<{ closed: Promise<unknown> }> {
  const status = token.value ? (await request(PING_PATH).catch(() => undefined))?.status : 401;
  if (status !== 200) {
    connection.value = status === 401 ? 'refused' : 'lost';
    throw new Error('Not connected');
  }
  const opening = new WebSocket(`ws://${location.host}${LIVE_PATH}`, token.value);
  const closed = new Promise((resolve) => opening.addEventListener('close', resolve));
  opening.addEventListener('message', ({ data }) => take(JSON.parse(data)));
  opening.addEventListener('open', () => {
    socket = opening;
    socket.send(JSON.stringify(interest));
    connection.value = 'live';
  });
  return { closed };
}

function take(update: Update): void {
  if (update.type === 'board') board.value = update.board;
  else if (update.type === 'calls') calls.value = update;
  else rows.value = update.window;
}
