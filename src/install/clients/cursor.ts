import { join } from 'node:path';
import type { Client } from '../client.ts';
import { recordIn } from '../import/hub-entry.ts';
import type { Site } from '../site.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonHooks } from '../slots/json-hook.ts';
import { jsonServer } from '../slots/json-server.ts';

const hooks = ({ root }: Site) =>
  jsonHooks(join(root, '.cursor', 'hooks.json'), { dialect: JSONC, version: 1 });

export const cursor: Client = {
  name: 'cursor',
  title: 'Cursor',
  program: 'cursor',
  traces: ({ home }) => [join(home, '.cursor')],
  servers: ({ root }) => [jsonServer(join(root, '.cursor', 'mcp.json'), { dialect: JSONC })],
  translate: ({ entry: { auth, ...rest } }) => {
    const { CLIENT_ID: clientId, CLIENT_SECRET: clientSecret, scopes } = recordIn(auth);
    return { oauth: { clientId, clientSecret, scopes }, ...rest };
  },
  // Its afterFileEdit hook cannot answer the model.
  afterEdit: (site) =>
    hooks(site).afterEdit('postToolUse', (command) => ({ command, matcher: 'Write|Delete', timeout: 60 })),
  instructions: ['AGENTS.md'],
  nextSteps: () => ['Restart it, and see that devtap is switched on in its MCP settings.'],
};
