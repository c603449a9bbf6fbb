import { parseArguments } from '../mcp/arguments.ts';
import type { Project } from '../query/project.ts';
import { permissionFor } from '../registry/allowed.ts';
import { logsFeature } from '../tools/logs/feature.ts';
import type { Tool } from '../tools/tool.ts';
import { scriptsRestart } from './processes/tools.ts';

/** Whether a call is worth starting the project's instance for. */
export async function callsForInstance(tool: Tool, args: Record<string, unknown>, project: Project) {
  const { directory } = project.identity;
  if (tool.live) return true;
  if (tool === scriptsRestart) return restartsIdleScript(args, project).catch(() => false);
  if (tool.name === 'recheck' && permissionFor(directory)) return true;
  return logsFeature.tools.includes(tool) && (await import('./log-files/sources.ts')).hasLogFiles(directory);
}

/** Throws for bad arguments and unknown names, which the call itself then reports. */
async function restartsIdleScript(args: Record<string, unknown>, project: Project): Promise<boolean> {
  const { name } = parseArguments(scriptsRestart.input, args);
  return (await import('./processes/actions.ts')).namesIdleScript(project, String(name));
}
