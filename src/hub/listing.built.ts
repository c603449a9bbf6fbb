import { PROMPTS, RESOURCES, TOOLS } from '../instance/catalogue.ts';
import { listedPrompt, listedResource } from '../tools/listing.ts';
import { listedTool } from '../tools/tool.ts';
import { INSTANCES_TOOLS } from './tools/index.ts';

/** What the hub offers about projects. The build works it out, so the hub lists it without loading any of it. */
export const LISTING = {
  tools: TOOLS.map((tool) => ({
    listed: listedTool(tool),
    acrossProjects: tool.acrossProjects ?? false,
    listedPerProject: tool.listedPerProject ?? false,
  })),
  instancesTools: INSTANCES_TOOLS.map(listedTool),
  resources: RESOURCES.map(listedResource),
  prompts: PROMPTS.map(listedPrompt),
};
