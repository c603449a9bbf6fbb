import type { CommandList } from '../../command.ts';

export const HUB_COMMANDS: CommandList = {
  serve: ['run the hub (the same as: devtap --hub)', () => import('./serve.ts')],
  status: ['show every project and MCP server', () => import('./status.ts')],
  validate: ['check the config file, or write a starter if there is none', () => import('./validate.ts')],
  'dry-run': [
    'start the MCP servers and show each exposed name with its origin',
    () => import('./dry-run.ts'),
  ],
  add: ['add an MCP server to the config file', () => import('./add.ts')],
  import: ['copy MCP servers from your AI clients', () => import('./import.ts')],
  remove: ['remove an MCP server from the config file', () => import('./edit.ts')],
  enable: ['run a disabled MCP server again', () => import('./edit.ts')],
  disable: ['stop an MCP server, and keep its entry', () => import('./edit.ts')],
  login: ['sign in to an MCP server that uses OAuth', () => import('./login.ts')],
  logout: ["forget an MCP server's sign-in", () => import('./login.ts')],
  kit: ['load and unload groups of MCP servers', () => import('./kit.ts')],
  token: ['issue, list or revoke the tokens that HTTP clients need', () => import('./token.ts')],
};
