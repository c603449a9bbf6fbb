// Runs in the extension's world of a paired page, and passes signals between the page and the service worker.
import { onSignal, type Signal, signal } from './relay-events.ts';

let port: chrome.runtime.Port | undefined;

onSignal('devtap:up', ({ type, text }) => {
  if (type === 'message') return port?.postMessage(text);
  port?.disconnect();
  port = undefined;
  // The id is gone once the extension has been removed or reloaded.
  if (type === 'open' && chrome.runtime?.id) connect();
});

/** Wakes the service worker if it sleeps. When it is put to sleep, the page hears `close` and asks again. */
function connect(): void {
  port = chrome.runtime.connect();
  port.onMessage.addListener((content: Signal) => signal('devtap:down', content));
  port.onDisconnect.addListener(() => {
    port = undefined;
    signal('devtap:down', { type: 'close' });
  });
}
