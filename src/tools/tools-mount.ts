import type { Tool as ListedTool } from '@modelcontextprotocol/server';
import { failure, toResult } from '../mcp/answer.ts';
import type { McpCall, Mount } from '../mcp/mount.ts';
import type { Tool } from './tool.ts';

/** Serves tools that belong to no project, and loads them at the first call. Each gets `context`, and the call itself. */
export function toolsMount<Context>(
  listed: ListedTool[],
  load: () => Promise<Tool<Context & { call: McpCall }>[]>,
  context: Context,
): Mount {
  return {
    listTools: () => listed,
    async callTool({ name, arguments: args }, call) {
      if (!listed.some((tool) => tool.name === name)) return undefined;
      const tool = (await load()).find((candidate) => candidate.name === name);
      try {
        return tool && toResult(await tool.run(args, { ...context, call }));
      } catch (error) {
        return toResult(failure(error));
      }
    },
  };
}
