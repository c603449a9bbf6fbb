import { join } from 'node:path';
import type { Client } from '../client.ts';
import { appSettingsFolder, type Site } from '../site.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonHooks } from '../slots/json-hook.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = (site: Site) =>
  site.scope === 'user' ? join(appSettingsFolder(site), 'Code', 'User') : join(site.root, '.vscode');

const hooks = ({ scope, root }: Site) =>
  jsonHooks(join(root, scope === 'user' ? '.copilot' : '.github', 'hooks', 'devtap.json'), {
    dialect: JSONC,
  });

export const vscode: Client = {
  name: 'vscode',
  title: 'VS Code',
  program: 'code',
  traces: (site) => [folder(site)],
  servers: (site) => [jsonServer(join(folder(site), 'mcp.json'), { dialect: JSONC, key: 'servers' })],
  // It ignores matchers, so the hook runs after every tool.
  afterEdit: (site) =>
    hooks(site).afterEdit('PostToolUse', (command) => ({ type: 'command', command, timeout: 60 })),
  instructions: ['.github/copilot-instructions.md', 'AGENTS.md'],
  nextSteps: () => ['Start devtap from the command "MCP: List Servers".'],
};
