import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { SECOND } from '../../../support/time.ts';
import { parseMessage } from './messages.ts';
import type { PageConnection, Tab } from './tab.ts';
import type { Tabs } from './tabs.ts';

const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
/** A page sends only a few unconfirmed batches at a time, except when it is being closed. */
const MAX_WAITING_BATCHES = 40;
/** Chrome stops an extension's worker after 30 s without traffic. */
const KEEP_AWAKE_MS = 20 * SECOND;
const POLICY_VIOLATION = 1008;

const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: MAX_MESSAGE_BYTES });

export interface PageHandshake extends Pick<PageConnection, 'site' | 'via'> {
  request: IncomingMessage;
  socket: Duplex;
  head: Buffer;
}

/** Completes the handshake of a page whose key has been checked, and ties it to its tab. */
export function acceptPage(tabs: Tabs, { request, socket, head, site, via }: PageHandshake): void {
  server.handleUpgrade(request, socket, head, (webSocket) => {
    const link: PageConnection = {
      site,
      via,
      send: (message) => webSocket.send(JSON.stringify(message)),
      close: () => webSocket.terminate(),
    };
    const refuse = (reason: string) => webSocket.close(POLICY_VIOLATION, reason);
    const keepAwake = setInterval(() => link.send({ kind: 'received', number: 0 }), KEEP_AWAKE_MS).unref();
    let tab: Tab | undefined;
    let waiting = 0;

    webSocket.on('message', async (data) => {
      if (webSocket.readyState !== webSocket.OPEN) return;
      const message = parseMessage(String(data));
      if (!message) return refuse('This is not a message of the page script.');
      if (message.kind === 'hello') {
        if (tab || new URL(message.url).origin !== site) return refuse('This key is for another page.');
        tab = tabs.greet(message, link);
        if (!tab) refuse('Too many tabs are connected.');
      } else if (!tab) {
        refuse('Say hello first.');
      } else if (message.kind === 'outcome') {
        tab.settle(message);
      } else if (message.kind === 'picture') {
        tab.pictures.get(message.id)?.(message);
      } else if (++waiting > MAX_WAITING_BATCHES) {
        refuse('Too many batches at once.');
      } else {
        await tab.receive(message, link);
        waiting--;
        link.send({ kind: 'received', number: message.number });
      }
    });
    webSocket.on('error', link.close).on('close', () => {
      clearInterval(keepAwake);
      tab?.detach(link);
    });
  });
}
