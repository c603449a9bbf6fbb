import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { HttpError, refuseUpgrade, writeHead } from '../../../support/http.ts';
import { type Headers, RecordedMessage } from '../requests.ts';
import type { ProxyContext } from './context.ts';
import { headersOf, towardsBrowser } from './headers.ts';
import { describeFailure } from './upstream.ts';

const UPGRADE: Headers = [
  ['Connection', 'Upgrade'],
  ['Upgrade', 'websocket'],
];

/** Passes a WebSocket handshake to the app, and from then on bytes both ways. */
export function tunnel(proxy: ProxyContext, request: IncomingMessage, browser: Duplex, head: Buffer): void {
  const { record, headers } = proxy.begin(request);
  const { method, url: path } = request;
  const outgoing = proxy.upstream.request({ method, path, headers: [...headers, ...UPGRADE].flat() });

  const relayHead = (answer: IncomingMessage, more: Headers) => {
    record.status = answer.statusCode;
    record.durationMs = Date.now() - record.time;
    record.response = new RecordedMessage(headersOf(answer));
    writeHead(browser, answer.statusCode ?? 502, [...towardsBrowser(answer, request, proxy.target), ...more]);
  };
  outgoing.on('upgrade', (answer, app, appHead) => {
    relayHead(answer, UPGRADE);
    browser.write(appHead);
    app.setNoDelay().write(head);
    app.on('error', () => browser.destroy());
    browser.on('close', () => app.destroy());
    browser.pipe(app).pipe(browser);
  });
  outgoing.on('response', (answer) => {
    relayHead(answer, [['Connection', 'close']]);
    answer.on('error', () => browser.destroy()).pipe(browser.resume());
  });
  outgoing.on('error', (error) => {
    if (record.status !== undefined) return void browser.destroy();
    record.status = 0;
    record.failure = browser.destroyed ? 'aborted' : describeFailure(error);
    // Clients keep reconnecting while an app restarts, which is not worth a line each time.
    if (!/refused|aborted/.test(record.failure))
      proxy.note(`WebSocket to ${record.url} failed: ${record.failure}`);
    refuseUpgrade(browser, new HttpError(502, record.failure));
  });
  browser.on('close', () => outgoing.destroy());
  outgoing.end();
}
