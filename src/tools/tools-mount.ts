import { failure, toResult } from '../mcp/answer.ts';
import type { McpCall, Mount } from '../mcp/mount.ts';
import { listedTool, type Tool } from './tool.ts';

/** Serves tools that belong to no project. Each call gets `context`, and the call itself. */
export function toolsMount<Context>(tools: Tool<Context & { call: McpCall }>[], context: Context): Mount {
  return {
    listTools: () => tools.map(listedTool),
    async callTool({ name, arguments: args }, call) {
      const tool = tools.find((candidate) => candidate.name === name);
      try {
        return tool && toResult(await tool.run(args, { ...context, call }));
      } catch (error) {
        return toResult(failure(error));
      }
    },
  };
}
