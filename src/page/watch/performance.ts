import type { Metrics } from '../protocol.ts';
import type { Recorder } from '../uplink.ts';
import { observe } from './observe.ts';

const GATHER_MS = 100;
/** Layout shifts count together while they follow each other this closely, for at most this long. */
const SHIFT_GAP_MS = 1_000;
const SHIFT_WINDOW_MS = 5_000;

/** Load timings and web vitals. */
export function watchPerformance(record: Recorder): void {
  const known: Metrics = {};
  let unsent: Metrics | undefined;

  /** Every metric is the worst value seen so far. */
  function raise(name: keyof Metrics, exact: number): void {
    const value = Number(exact.toFixed(name === 'cls' ? 3 : 0));
    if (value <= (known[name] ?? -1)) return;
    known[name] = value;
    if (!unsent) setTimeout(send, GATHER_MS);
    unsent = { ...unsent, [name]: value };
  }

  function send(): void {
    record('activity', () => ({ type: 'performance', metrics: unsent ?? {} }));
    unsent = undefined;
  }

  observe('navigation', ({ responseStart, domContentLoadedEventEnd, loadEventEnd }) => {
    if (loadEventEnd === 0) return;
    raise('ttfb_ms', responseStart);
    raise('dom_ready_ms', domContentLoadedEventEnd);
    raise('load_ms', loadEventEnd);
    if (PerformanceObserver.supportedEntryTypes.includes('layout-shift')) raise('cls', 0);
  });
  observe('paint', ({ name, startTime }) => {
    if (name === 'first-contentful-paint') raise('fcp_ms', startTime);
  });
  observe('largest-contentful-paint', ({ startTime }) => raise('lcp_ms', startTime));
  observe('event', ({ interactionId, duration }) => {
    if (interactionId) raise('inp_ms', duration);
  });

  let shifts = { first: 0, last: 0, total: 0 };
  observe('layout-shift', ({ startTime, value, hadRecentInput }) => {
    if (hadRecentInput) return;
    const continues = startTime - shifts.last < SHIFT_GAP_MS && startTime - shifts.first < SHIFT_WINDOW_MS;
    if (!continues) shifts = { first: startTime, last: startTime, total: 0 };
    shifts.last = startTime;
    shifts.total += value;
    raise('cls', shifts.total);
  });
}
