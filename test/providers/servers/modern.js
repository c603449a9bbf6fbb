// A server of the current SDK that speaks only the 2026 protocol.
import { acceptedContent, inputRequired, McpServer } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import * as z from 'zod';

const text = (value) => ({ content: [{ type: 'text', text: value }] });

export function createServer(notify) {
  const capabilities = { logging: {}, resources: { subscribe: true } };
  const server = new McpServer({ name: 'modern', version: '1' }, { capabilities });
  const inputSchema = z.object({ region: z.string().meta({ 'x-mcp-header': 'Region' }) });
  server.registerTool('echo', { inputSchema }, async ({ region }, { mcpReq }) => {
    await mcpReq.log('info', `echoing ${region}`);
    return text(region);
  });
  server.registerTool('greet', {}, ({ mcpReq }) => {
    const answer = acceptedContent(mcpReq.inputResponses, 'who');
    if (answer)
      return text(
        `hello ${answer.name}, ${mcpReq.requestState() === String(process.pid) ? 'again' : 'stranger'}`,
      );
    const requestedSchema = { type: 'object', properties: { name: { type: 'string' } } };
    const who = inputRequired.elicit({ message: 'Who?', requestedSchema });
    return inputRequired({ inputRequests: { who }, requestState: String(process.pid) });
  });
  server.registerTool('numbers', { outputSchema: z.array(z.number()) }, () => ({
    ...text('[1]'),
    structuredContent: [1],
  }));
  server.registerTool('change', {}, async () => {
    if (notify) notify.resourceUpdated('note://today');
    else {
      await server.server.sendResourceUpdated({ uri: 'note://today' });
      server.registerTool('late', {}, () => text('late'));
    }
    return text('changed');
  });
  server.registerResource('today', 'note://today', {}, ({ href }) => ({
    contents: [{ uri: href, text: 'sunny' }],
  }));
  return server;
}

if (process.argv[2] === 'stdio') serveStdio(() => createServer(), { legacy: 'reject' });
