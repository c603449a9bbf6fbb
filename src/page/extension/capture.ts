// Runs in the page's own world, on paired sites: the page script, with the relay as its way out.
import { startCapture } from '../start.ts';
import type { Connect } from '../uplink.ts';
import { onSignal, signal } from './relay-events.ts';

let listener: Parameters<Connect>[0] | undefined;
onSignal('devtap:down', ({ type, text = '' }) => listener?.[type](text));

startCapture((on) => {
  listener = on;
  // The relay is injected in the same turn as this script, but maybe after it.
  setTimeout(() => signal('devtap:up', { type: 'open' }));
  return {
    send: (text) => signal('devtap:up', { type: 'message', text }),
    close: () => signal('devtap:up', { type: 'close' }),
  };
});
