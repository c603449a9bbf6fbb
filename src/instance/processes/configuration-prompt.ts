import { listSome } from '../../support/format.ts';
import type { InstanceContext } from '../context.ts';
import { listScripts } from './listing.ts';
import { activeProcesses } from './status.ts';

const MAX_SCRIPTS_SHOWN = 60;

const EXAMPLE = `{
  "processes": {
    "web": {
      "command": "npm", "args": ["run", "dev"], "cwd": "./web", "env": { "PORT": "3000" },
      "readyPattern": "ready on", "autostart": true, "restart": "on-failure",
      "dependsOn": ["db"], "group": "app", "watch": ["src/**"]
    }
  },
  "logFiles": { "worker": "logs/*.log" }
}`;

/** Asks the agent to write the project's devtap.jsonc, given what is declared and running. */
export async function writeConfigurationPrompt(
  goal: string | undefined,
  context: InstanceContext,
): Promise<string> {
  const { name, directory } = context.project.identity;
  const { json: scripts, text: faults } = await listScripts(context);
  const declared = scripts.map(
    (script) => `- ${script.name} (${script.source}): ${script.script ?? script.command}`,
  );
  const leftOut = declared.splice(MAX_SCRIPTS_SHOWN).length;
  const running = (await activeProcesses(context)).map(({ name, urls }) => [name, ...urls].join(' '));

  const paragraphs = [
    `Set up the processes of ${name} in devtap.jsonc, in ${directory}`,
    goal && `The goal: ${goal}`,
    declared.length > 0 && `Declared now:\n${declared.join('\n')}${leftOut ? `\n… and ${leftOut} more` : ''}`,
    faults,
    `Running now: ${listSome(running) || 'nothing'}.`,
    `The file looks like this, and only "command" is required:\n${EXAMPLE}`,
    'Scripts of package.json and the Procfile need no entry unless they need these settings. Give a readyPattern ' +
      'to a service that prints no URL, and watch only to one that does not reload by itself. Keep secrets out of env.',
    `The file reloads when it is saved. Check it with ${context.describeCall('scripts_list')}, and then try each process with ${context.describeCall('scripts_run')}.`,
  ];
  return paragraphs.filter(Boolean).join('\n\n');
}
