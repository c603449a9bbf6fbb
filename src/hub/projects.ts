import type { McpCall } from '../mcp/mount.ts';
import { Discovery, type DiscoveryOptions } from './discovery.ts';
import { Targets } from './targets.ts';

export interface ProjectsOptions extends DiscoveryOptions {
  adapter?: string;
}

/** What the hub knows of this machine's projects. */
export interface Projects extends ProjectsOptions {
  discovery: Discovery;
  targets: Targets;
}

export function openProjects(options: ProjectsOptions): Projects {
  const discovery = new Discovery(options);
  const targets = new Targets(discovery, options.own, () => options.settings().hub.startInstances);
  return { ...options, discovery, targets };
}

/** What the hub's tools about projects work with. */
export type ProjectsContext = Projects & { call: McpCall };
