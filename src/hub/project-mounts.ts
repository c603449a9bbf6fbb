import type { Mount } from '../mcp/mount.ts';
import { toolsMount } from '../tools/tools-mount.ts';
import { projectResourcesMount } from './project-resources.ts';
import { projectToolsMount } from './project-tools.ts';
import type { Projects } from './projects.ts';
import { instancesConnect, instancesDisconnect } from './tools/instances-connect.ts';
import { instancesList } from './tools/instances-list.ts';

/** All that the hub offers about projects. */
export function projectMounts(projects: Projects): Mount[] {
  return [
    projectToolsMount(projects),
    toolsMount([instancesList, instancesConnect, instancesDisconnect], projects),
    projectResourcesMount(projects),
  ];
}
