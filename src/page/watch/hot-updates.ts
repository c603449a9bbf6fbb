import type { Recorder } from '../uplink.ts';
import { observe } from './observe.ts';

/** Vite stamps a changed module's URL with the time of the edit. An older stamp is a lazy import. */
const FRESH_MS = 10_000;

/**
 * Notices hot updates by the code that they fetch. Bundlers log an update only after
 * it has run, which is too late to tell the old code's errors from the new code's.
 */
export function watchHotUpdates(record: Recorder): void {
  let loadedAt = Number.POSITIVE_INFINITY;
  addEventListener('load', () => {
    loadedAt = performance.now();
  });

  observe('resource', ({ name, startTime, initiatorType }) => {
    if (startTime < loadedAt || (initiatorType !== 'script' && initiatorType !== 'other')) return;
    const time = Math.floor(Date.now() - (performance.now() - startTime));
    const editedAt = Number(name.match(/[?&]t=(\d{13})\b/)?.[1]);
    const isStyle = /\.(css|s[ac]ss|less|styl)\b/.test(name);
    if (name.includes('.hot-update.js')) record('activity', () => ({ type: 'hot-update', time }));
    else if (time - editedAt < FRESH_MS && !isStyle) {
      record('activity', () => ({ type: 'hot-update', module: name, time }));
    }
  });
}
