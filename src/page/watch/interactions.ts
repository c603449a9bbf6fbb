import { nameElement } from '../describe-node.ts';
import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';

const CONTROLS = 'a, button, input, select, textarea, label, summary, [role]';

/** Clicks, submits and navigations. Keys and values are never read. */
export function watchInteractions(record: Recorder): void {
  for (const type of ['click', 'submit']) {
    const onEvent = (event: Event) => {
      const [target] = event.composedPath();
      if (!(target instanceof Element)) return;
      const control = type === 'click' ? target.closest(CONTROLS) : undefined;
      record('activity', () => ({
        type: 'interaction',
        text: serialise(`${type} ${nameElement(control ?? target)}`),
      }));
    };
    addEventListener(type, onEvent, { capture: true, passive: true });
  }

  let last = '';
  const onNavigation = () => {
    const [url, title] = [location.href, document.title];
    if (last === url + title) return;
    last = url + title;
    record('activity', () => ({ type: 'navigation', url: serialise(url), title: serialise(title) }));
  };
  for (const type of ['DOMContentLoaded', 'load', 'popstate', 'hashchange'])
    addEventListener(type, onNavigation);
  for (const method of ['pushState', 'replaceState'] as const) {
    const original = History.prototype[method];
    History.prototype[method] = function (...args) {
      original.apply(this, args);
      onNavigation();
    };
  }
}
