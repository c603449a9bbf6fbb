import type { ResourceDefinition } from '../../../tools/feature.ts';
import type { InstanceContext } from '../../context.ts';
import type { Browser } from '../browser.ts';
import { describeSession } from './telemetry.ts';

const NEWEST_REQUESTS = 50;
const NEWEST_ERRORS = 50;

/** Without an instance there are no tabs and no proxies, so each list is empty. */
function listResource(
  uri: string,
  description: string,
  list: (browser: Browser) => unknown[],
): ResourceDefinition<InstanceContext> {
  const read = async ({ instance }: InstanceContext) => ({ json: instance ? list(instance.browser) : [] });
  return { uri, description, mimeType: 'application/json', read };
}

export const browserResources = [
  listResource(
    'telemetry://sessions',
    'Browser tabs with their metrics. Empty when no browser is connected.',
    (browser) => browser.tabs.all.map((tab) => describeSession(tab, browser)),
  ),
  listResource('telemetry://errors', 'The current errors of the connected tabs.', ({ tabs }) =>
    tabs.open
      .flatMap(({ id, load }) =>
        load.problems.errors.map(({ time, url, text, frames }) => ({
          session_id: id,
          time: new Date(time).toISOString(),
          url,
          message: text,
          stack: frames,
        })),
      )
      .slice(0, NEWEST_ERRORS),
  ),
  listResource(
    'proxy://requests',
    `The newest ${NEWEST_REQUESTS} requests of the proxies and pages.`,
    ({ requests }) =>
      requests.all.slice(-NEWEST_REQUESTS).map(({ id, time, method, url, status, failure, durationMs }) => ({
        id,
        time: new Date(time).toISOString(),
        method,
        url,
        status,
        failure,
        duration_ms: durationMs && Math.round(durationMs),
      })),
  ),
  listResource('proxy://mappings', 'Each proxied app with the URL of its proxy.', ({ proxies }) =>
    proxies.all.map(({ target, origin, source, captureProblem }) => ({
      url: target.origin,
      proxy_url: origin,
      tag: source?.tag,
      problem: captureProblem,
    })),
  ),
];
