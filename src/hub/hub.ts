import { existsSync } from 'node:fs';
import { watchSettings } from '../config/settings.ts';
import type { Offer } from '../mcp/mount.ts';
import { providerMounts } from '../providers/mounts.ts';
import { Providers } from '../providers/providers.ts';
import { keepWatchingEdits } from '../query/edits/watching.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import { log } from '../support/log.ts';
import { instructionsFor } from '../tools/listing.ts';
import { CallCounts } from './call-counts.ts';
import type { LinkState } from './instance-link.ts';
import { isHubsOwnName } from './own-names.ts';
import { projectMounts } from './project-mounts.ts';
import { openProjects, type Projects } from './projects.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

export interface HubOptions {
  own?: ProjectIdentity;
  adapter?: string;
  config?: string;
  store?: string;
  /** Offers the tools that let a model change which servers run. */
  manage?: boolean;
  /** Gives providers the hub's whole environment. */
  envPass?: boolean;
  transport?: 'stdio' | 'http' | 'both';
  /** How long the first listing waits for providers. */
  listWaitMs?: number;
  /** Leaves the providers unstarted, for a command that will not use them. */
  projectsOnly?: boolean;
  /** Takes the providers' faults, in place of the log. */
  warn?(text: string): void;
}

export interface HubStats {
  projects: { id: string; name: string; state: LinkState }[];
  providers: { name: string; state: string; calls: number; errors: number; in_flight: number }[];
}

export interface Hub extends Offer {
  projects: Projects;
  providers: Providers;
  calls: CallCounts;
  /** What the hub knows now, without asking anybody. */
  stats(): HubStats;
  close(): Promise<void>;
}

const INSTRUCTIONS = `${instructionsFor(HUB_PREFIX)}
Calls go to the project you are working in. For another pass instance_id; "all" covers every project.
proxy finds and calls the tools of mounted MCP servers, also those missing from your list.`;

/** Everything that a hub offers, ready to be served over any transport. */
export function createHub(options: HubOptions): Hub {
  if (!options.projectsOnly) keepWatchingEdits();
  const settings = watchSettings(options.config);
  if (settings.error) log.warn(settings.error);
  if (options.config && !existsSync(settings.path)) log.warn(`${settings.path} does not exist yet.`);
  settings.on('invalid', (error) => log.warn(error));
  const projects = openProjects({ ...options, settings: () => settings.value });
  const calls = new CallCounts();
  const providers = new Providers(settings, {
    ...options,
    isShared: (options.transport ?? 'stdio') !== 'stdio',
    directory: options.own?.directory,
    isReserved: isHubsOwnName,
  });
  if (!options.projectsOnly) providers.start();
  const ownMounts = projectMounts(projects);
  return {
    instructions: INSTRUCTIONS,
    identity: { hub: providers.hubId },
    mounts: [...ownMounts, ...providerMounts(providers, ownMounts, options)],
    projects,
    providers,
    calls,
    onToolCall: (call) => calls.add(call),
    stats: () => ({
      projects: projects.discovery.routes.map(({ identity: { id, name }, link }) => ({
        id,
        name,
        state: link.state,
      })),
      providers: providers.loaded?.reports(0) ?? [],
    }),
    async close() {
      settings.close();
      projects.discovery.close();
      await providers.close();
    },
  };
}
