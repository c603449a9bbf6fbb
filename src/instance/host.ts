import type { ProjectConfig } from '../config/project-config.ts';
import type { WatchedConfig } from '../config/watched-config.ts';
import type { Project } from '../query/project.ts';
import type { Gauge } from '../tools/context.ts';
import type { LoopbackServer } from './http/loopback-server.ts';
import type { RunFeed } from './run-feed.ts';
import type { RunListeners } from './run-listeners.ts';
import type { InstanceConsole } from './terminal/console.ts';
import type { Trust } from './trust.ts';

/** What an instance gives each of its parts. */
export interface Host {
  project: Project;
  config: WatchedConfig<ProjectConfig>;
  trust: Trust;
  feed: RunFeed;
  listeners: RunListeners;
  http: LoopbackServer;
  console: InstanceConsole;
}

/** A long-lived part of an instance. */
export interface Part {
  gauges(): Gauge[];
  close(): Promise<void>;
}
