// The least that a hub can be: an SDK server that passes each call on to another one.
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { Server } from '@modelcontextprotocol/server';
import { StdioServerTransport } from '@modelcontextprotocol/server/stdio';

const info = { name: 'bare', version: '1' };
const server = new Server(info, { capabilities: { tools: {} } });

if (process.argv[2] === 'end') {
  server.setRequestHandler('tools/call', () => ({ content: [{ type: 'text', text: 'ok' }] }));
} else {
  const client = new Client(info, { versionNegotiation: { mode: 'legacy' } });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [process.argv[1], 'end'] }),
  );
  server.setRequestHandler('tools/call', ({ params }) => client.request({ method: 'tools/call', params }));
  server.onclose = () => client.close();
}
await server.connect(new StdioServerTransport());
