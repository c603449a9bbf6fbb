import type { Feature, ResourceDefinition } from '../../tools/feature.ts';
import type { InstanceContext } from '../context.ts';
import { scriptsList, scriptsRestart, scriptsRun, scriptsStatus, scriptsStop } from './tools.ts';

export const activeResource: ResourceDefinition<InstanceContext> = {
  uri: 'processes://active',
  description: 'The processes and captured commands that run now, with their URLs.',
  mimeType: 'application/json',
  read: async (context) => ({ json: await (await import('./status.ts')).activeProcesses(context) }),
};

export const processesFeature: Feature<InstanceContext> = {
  tools: [scriptsList, scriptsRun, scriptsRestart, scriptsStop, scriptsStatus],
  resources: [
    activeResource,
    {
      uri: 'scripts://available',
      description: 'The scripts and processes that may be run.',
      mimeType: 'application/json',
      read: async (context) => (await import('./listing.ts')).listScripts(context),
    },
  ],
  prompts: [
    {
      name: 'script_configuration',
      description: "Set up the project's processes and log files in devtap.jsonc.",
      arguments: [{ name: 'goal', description: 'What should run, and how.' }],
      write: async ({ goal }, context) =>
        (await import('./configuration-prompt.ts')).writeConfigurationPrompt(goal, context),
    },
  ],
};
