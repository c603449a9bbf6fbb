import { SECOND, within } from '../support/time.ts';
import type { Overview } from '../tools/service.ts';
import type { ProjectRoute } from './project-route.ts';
import { serviceOf } from './routed-service.ts';

const OVERVIEW_TIMEOUT_MS = 5 * SECOND;
const MAX_FAILING_TAGS = 10;

/** A project's state as `instances_list` and `hub status` give it, and the overview that goes with it. */
export async function reportOn(route: ProjectRoute) {
  const overview: Overview | undefined = await within(OVERVIEW_TIMEOUT_MS, serviceOf(route).overview()).catch(
    () => undefined,
  );
  const { identity, link } = route;
  const report = {
    id: identity.id,
    name: identity.name,
    directory: identity.directory,
    state: link.state,
    pid: link.target?.pid ?? null,
    port: link.target?.port ?? null,
    seconds_in_state: Math.round((Date.now() - link.stateSince) / SECOND),
    retries: link.retries,
    reason: link.reason,
    /** Null when the project's runs could not be read in time. */
    failing_tags: overview?.failingTags.slice(-MAX_FAILING_TAGS) ?? null,
  };
  return { report, overview };
}
