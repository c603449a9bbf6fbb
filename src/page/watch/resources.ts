import { OWN_PATH } from '../protocol.ts';
import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { observe } from './observe.ts';

/** These are reported elsewhere, with more detail. */
const OWN_WATCHER = /^(?:fetch|xmlhttprequest|i?frame)$/;

/** Scripts, imports, styles, fonts, images and beacons that fail, and those of them that later succeed. */
export function watchResources(record: Recorder): void {
  const failed = new Set<string>();
  const report = (element: string, url: string, status?: number) =>
    record('request', () => ({ type: 'resource', element, url: serialise(url), status }));

  observe('resource', ({ name, initiatorType, responseStatus: status }) => {
    if (OWN_WATCHER.test(initiatorType) || name.includes(OWN_PATH) || !status) return;
    const path = name.replace(/\?.*/, '');
    if (status >= 400) failed.add(path);
    if (status >= 400 || failed.delete(path)) report(initiatorType, name, status);
  });

  // A resource's error does not bubble, so it is heard on its way down.
  const onError = ({ target }: Event) => {
    if (!(target instanceof Element)) return;
    const chosen = target instanceof HTMLImageElement && target.currentSrc;
    const address = chosen || (target.getAttribute('src') ?? target.getAttribute('href'));
    if (address && URL.canParse(address, document.baseURI))
      report(target.localName, new URL(address, document.baseURI).href);
  };
  addEventListener('error', onError, true);
}
