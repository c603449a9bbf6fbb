import type { Mount } from '../mcp/mount.ts';
import { toolsMount } from '../tools/tools-mount.ts';
import { LISTING } from './listing.built.ts';
import { projectResourcesMount } from './project-resources.ts';
import { projectToolsMount } from './project-tools.ts';
import type { Projects } from './projects.ts';

/** All that the hub offers about projects. */
export function projectMounts(projects: Projects): Mount[] {
  return [
    projectToolsMount(projects),
    toolsMount(
      LISTING.instancesTools,
      async () => (await import('./tools/index.ts')).INSTANCES_TOOLS,
      projects,
    ),
    projectResourcesMount(projects),
  ];
}
