import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';

/** Reports a page that is itself an error page. */
export function watchDocumentStatus(record: Recorder): void {
  const [entry] = performance.getEntriesByType('navigation');
  if (!(entry instanceof PerformanceNavigationTiming && entry.responseStatus >= 400)) return;
  record('request', () => ({
    type: 'request',
    // The browser does not say how the page was asked for.
    method: 'PAGE',
    url: serialise(entry.name),
    status: entry.responseStatus,
    durationMs: entry.responseStart,
  }));
}
