// The instance decides when a load, a hot update or a click is over. This tells it what the page is still doing.
import type { Activity } from './protocol.ts';
import { awaitsHydration, isRendering } from './react-roots.ts';

const PAUSE_MS = 50;
/** A few empty tasks take longer than this only when other work, such as a render, runs between them. */
const IDLE_TASKS_MS = 8;
const OVERLAYS = 'vite-error-overlay, #webpack-dev-server-client-overlay, html#__next_error__';

// Taken now, because a page may install fake timers later.
export const later = setTimeout.bind(window);

const waitingSince = new Set<{ time: number }>();
let isCompiling = false;

/** Notes that the page waits for something, such as a response. Call the result when it has come. */
export function beginWait(): () => void {
  const wait = { time: performance.now() };
  waitingSince.add(wait);
  return () => waitingSince.delete(wait);
}

export function setCompiling(value: boolean): void {
  isCompiling = value;
}

/** Watches the page for a moment. A hidden tab delays this timer just as it delays the app's. */
export async function measureActivity(): Promise<Activity> {
  let hasChanged = false;
  const onChange = () => {
    hasChanged = true;
  };
  const [elements, resources] = [new MutationObserver(onChange), new PerformanceObserver(onChange)];
  elements.observe(document, { childList: true, subtree: true });
  resources.observe({ type: 'resource' });
  await new Promise((resolve) => later(resolve, PAUSE_MS));
  const startedAt = performance.now();
  for (let count = 0; count < 3; count++) await nextTask();
  const now = performance.now();
  elements.disconnect();
  resources.disconnect();
  const newest = [...waitingSince].at(-1);
  const nextOverlay = document
    .querySelector('nextjs-portal')
    ?.shadowRoot?.querySelector('[data-nextjs-dialog]');
  const overlay = Boolean(nextOverlay ?? document.querySelector(OVERLAYS));
  return {
    loading: isCompiling || document.readyState !== 'complete' || (!overlay && awaitsHydration()),
    waitingMs: isRendering() ? 0 : newest && now - newest.time,
    working: hasChanged || now - startedAt > IDLE_TASKS_MS,
    overlay,
  };
}

function nextTask(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(0);
  }).then(() => port1.close());
}
