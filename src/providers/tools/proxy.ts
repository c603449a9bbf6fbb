import * as z from 'zod';
import { failure, toResult } from '../../mcp/answer.ts';
import { parseArguments } from '../../mcp/arguments.ts';
import type { Mount } from '../../mcp/mount.ts';
import { UserError } from '../../support/errors.ts';
import { listedTool } from '../../tools/tool.ts';
import type { Providers } from '../providers.ts';

export const proxy = {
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
};

export type ProxyArguments = z.output<z.ZodObject<typeof proxy.input>>;

/** Not an own tool like the others, since it passes on results and errors as they are. */
export function proxyMount(providers: Providers, mounts: Mount[]): Mount {
  return {
    listTools: () => [listedTool(proxy)],
    async callTool({ name, arguments: given = {}, _meta }, call) {
      if (name !== proxy.name) return undefined;
      try {
        const args = parseArguments(proxy.input, { ...given, args: parsedIfText(given.args) });
        const { runProxy } = await import('./proxy-actions.ts');
        return await runProxy(args, { providers, mounts, call, _meta });
      } catch (error) {
        if (error instanceof UserError) return toResult(failure(error));
        throw error;
      }
    },
  };
}

/** Models often send a nested object as JSON text. */
function parsedIfText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}
