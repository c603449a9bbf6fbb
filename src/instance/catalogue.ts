// All that the hub takes from the instance.
export { PROMPTS, RESOURCES, TOOLS } from './features.ts';
export { callsForInstance } from './on-demand.ts';
export { projectMount, projectRequest, watchResource } from './project-mount.ts';
