import * as z from 'zod';
import { failure, toResult } from '../../mcp/answer.ts';
import { parseExact } from '../../mcp/exact-json.ts';
import type { Mount } from '../../mcp/mount.ts';
import { UserError } from '../../support/errors.ts';
import { defineTool, listedTool } from '../../tools/tool.ts';
import type { Providers } from '../providers.ts';
import type { ProxyAnswer, ProxyContext } from './proxy-actions.ts';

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
  run: async (args, context: ProxyContext) => (await import('./proxy-actions.ts')).runProxy(args, context),
});

/** `proxy` has a mount of its own, because it passes on a server's results and protocol errors as they are. */
export function proxyMount(providers: Providers, mounts: Mount[]): Mount {
  return {
    async listTools(call) {
      // A server that starts for the first time is too late for the handshake, so its instructions go here.
      const instructions = (await providers.forList(call))?.instructionsFor(call.session);
      const listed = listedTool(proxy);
      return [instructions ? { ...listed, description: `${listed.description}\n\n${instructions}` } : listed];
    },
    async callTool({ name, arguments: given = {}, _meta }, call) {
      if (name !== proxy.name) return undefined;
      try {
        const args = parsedIfText(given.args);
        const answer: ProxyAnswer = await proxy.run(
          { ...given, args },
          { providers, mounts, call, _meta, exactArgs: args },
        );
        return answer.passedOn ?? toResult(answer);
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
    return typeof value === 'string' ? parseExact(value) : value;
  } catch {
    return value;
  }
}
