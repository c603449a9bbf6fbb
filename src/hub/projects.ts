import type { McpCall } from '../mcp/mount.ts';
import { Discovery, type DiscoveryOptions } from './discovery.ts';
import type { RouteOptions } from './project-route.ts';
import { type RequestFor, requestMaker } from './requests.ts';
import { Targets } from './targets.ts';

export interface ProjectsOptions extends DiscoveryOptions {
  adapter?: string;
}

/** What the hub knows of this machine's projects. */
export interface Projects extends RouteOptions {
  discovery: Discovery;
  targets: Targets;
  requestFor: RequestFor;
}

export function openProjects(options: ProjectsOptions): Projects {
  const discovery = new Discovery(options);
  const targets = new Targets(discovery, options.own, () => options.settings().hub.startInstances);
  return { ...options, discovery, targets, requestFor: requestMaker(targets, options.adapter) };
}

/** What the hub's tools about projects work with. */
export type ProjectsContext = Projects & { call: McpCall };
