import { join } from 'node:path';
import type { Client } from '../client.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonServer } from '../slots/json-server.ts';

export const cursor: Client = {
  name: 'cursor',
  title: 'Cursor',
  program: 'cursor',
  traces: ({ home }) => [join(home, '.cursor')],
  servers: ({ root }) => [jsonServer(join(root, '.cursor', 'mcp.json'), { dialect: JSONC })],
  instructions: ['AGENTS.md'],
  nextSteps: () => ['Restart it, and see that devtap is switched on in its MCP settings.'],
};
