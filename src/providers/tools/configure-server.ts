import { type Prompt, ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type { Mount } from '../../mcp/mount.ts';

const configureServer: Prompt = {
  name: 'configure_server',
  description: 'Finds an MCP server, adds it to the hub and checks that it works.',
  arguments: [
    {
      name: 'source',
      description: 'A package, a URL, a repository, or what the server should do.',
      required: true,
    },
    { name: 'name', description: 'The name to mount it under.' },
  ],
};

export const configureServerMount: Mount = {
  listPrompts: () => [configureServer],
  async getPrompt({ name, arguments: args = {} }) {
    if (name !== configureServer.name) return undefined;
    if (!args.source)
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, 'configure_server needs the argument source.');
    const text = [
      `Set up this MCP server in devtap's hub${args.name ? `, under the name ${args.name}` : ''}: ${args.source}`,
      '1. Call servers_list, in case it is there already.',
      '2. Unless I gave its command or URL, call servers_search and pick the best match. Prefer the maker of the service.',
      '3. Show me the entry and wait for my consent: it runs with my rights.',
      `4. Call servers_add. Write each secret as \${VARIABLE}, and tell me which variables to set.`,
      '5. If its state is not active, read its reason and stderr, and correct the entry with servers_update. If it needs a sign-in, give me the command.',
      '6. List its tools with proxy. If there are dozens, set "expose": "proxy" to save context.',
    ].join('\n');
    return { messages: [{ role: 'user', content: { type: 'text', text } }] };
  },
};
