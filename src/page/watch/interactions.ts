import { identifyElement, nameElement } from '../describe-node.ts';
import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';

const CONTROLS = 'a, button, input, select, textarea, label, summary, [role]';

/** What an error can be blamed on. Only clicks and submits are logged. */
const VERBS = {
  click: 'click',
  submit: 'submit',
  input: 'change',
  change: 'change',
  keydown: 'press Enter in',
};

/** Interactions and navigations. Values are never read, and of keys only whether it was Enter. */
export function watchInteractions(record: Recorder): void {
  for (const [type, verb] of Object.entries(VERBS)) {
    const onEvent = (event: Event) => {
      const [target] = event.composedPath();
      if (!(target instanceof Element) || (type === 'keydown' && Reflect.get(event, 'key') !== 'Enter'))
        return;
      const element = (type === 'click' && target.closest(CONTROLS)) || target;
      record('activity', () => ({
        type: 'interaction',
        text: type === verb && type !== 'change' ? serialise(`${type} ${nameElement(element)}`) : '',
        action: serialise(`${verb} ${identifyElement(element)}`),
      }));
    };
    addEventListener(type, onEvent, { capture: true, passive: true });
  }
  addEventListener('beforeunload', () => record('activity', () => ({ type: 'leaving' })));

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
