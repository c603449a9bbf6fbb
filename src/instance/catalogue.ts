// All that the hub takes from the instance.
export type { PromptDefinition, ResourceDefinition, ToolDefinition } from './definitions.ts';
export { READ_ONLY } from './definitions.ts';
export { PROMPTS, RESOURCES, TOOLS } from './features.ts';
export { instructionsFor, listedPrompt, listedResource } from './listing.ts';
export { localService } from './local-service.ts';
export { projectMount, projectRequest, watchResource } from './project-mount.ts';
export * from './service.ts';
export { logsFeature } from './tools/feature.ts';
