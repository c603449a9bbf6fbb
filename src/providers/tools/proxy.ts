import * as z from 'zod';
import { defineTool } from '../../tools/tool.ts';
import { runProxy } from './proxy-actions.ts';

export const proxy = defineTool({
  name: 'proxy',
  description:
    'Finds and calls any tool, resource or prompt of the mounted MCP servers, also those missing from your tool list. Search, read the info, then call.',
  input: {
    action: z.enum(['search', 'list', 'info', 'call']),
    type: z
      .enum(['tool', 'resource', 'prompt'])
      .optional()
      .describe('Default tool; search covers all three.'),
    path: z
      .string()
      .optional()
      .describe("For info and call, a name or URI. For list and search, a server's name."),
    args: z.record(z.string(), z.unknown()).optional().describe('The arguments, for call.'),
    query: z.string().optional().describe('Words to search for.'),
    offset: z.int().min(0).optional().describe('Results to skip.'),
  },
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  run: runProxy,
});
