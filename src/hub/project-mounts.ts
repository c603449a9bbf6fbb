import type { Mount } from '../mcp/mount.ts';
import { ownToolsMount } from '../mcp/own-tools.ts';
import { projectResourcesMount } from './project-resources.ts';
import { projectToolsMount } from './project-tools.ts';
import type { Projects } from './projects.ts';
import { instancesConnect, instancesDisconnect } from './tools/instances-connect.ts';
import { instancesList } from './tools/instances-list.ts';

/** All that the hub offers about projects. */
export function projectMounts(projects: Projects): Mount[] {
  return [
    projectToolsMount(projects),
    ownToolsMount([instancesList, instancesConnect, instancesDisconnect], projects),
    projectResourcesMount(projects),
  ];
}
