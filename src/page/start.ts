import { ASSIGNED_TAB } from './protocol.ts';
import { handOverTabSecret, isFramed, randomId, takeTabSecret } from './tab-identity.ts';
import { type Connect, Uplink } from './uplink.ts';
import { watchConnections } from './watch/connections.ts';
import { watchConsole } from './watch/console.ts';
import { watchDocumentStatus } from './watch/document-status.ts';
import { watchErrors } from './watch/errors.ts';
import { watchFetch } from './watch/fetch.ts';
import { watchHotUpdates } from './watch/hot-updates.ts';
import { watchInteractions } from './watch/interactions.ts';
import { watchPerformance } from './watch/performance.ts';
import { watchResources } from './watch/resources.ts';
import { watchXhr } from './watch/xhr.ts';

const WATCHERS = [
  watchConsole,
  watchErrors,
  watchDocumentStatus,
  watchFetch,
  watchXhr,
  watchResources,
  watchConnections,
  watchPerformance,
  watchHotUpdates,
  watchInteractions,
];

const STARTED = Symbol.for('devtap');

function nameOfTop(): string | undefined {
  try {
    return Reflect.get(window.top ?? {}, STARTED);
  } catch {
    // The top page has another origin. A headless tab gives its secret to its frames too.
    return Reflect.get(window, ASSIGNED_TAB);
  }
}

/** Starts capturing this document, once, even if both the proxy and the extension reach it. */
export function startCapture(connect: Connect): void {
  if (STARTED in window) return;
  const load = randomId();
  Object.defineProperty(window, STARTED, { value: load });

  let tab = takeTabSecret();
  const uplink = new Uplink(connect, () => ({
    kind: 'hello',
    tab,
    load,
    url: location.href,
    title: document.title,
    userAgent: navigator.userAgent,
    viewport: { width: innerWidth, height: innerHeight },
    framed: isFramed,
    top: isFramed ? nameOfTop() : undefined,
  }));
  for (const watch of WATCHERS) watch(uplink.record);

  addEventListener('pagehide', () => {
    handOverTabSecret(tab);
    uplink.suspend();
  });
  addEventListener('pageshow', ({ persisted }) => {
    if (!persisted) return;
    tab = takeTabSecret();
    uplink.resume();
  });
  uplink.resume();
}
