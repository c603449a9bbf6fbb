import { join } from 'node:path';
import type { Client } from '../client.ts';
import { appSettingsFolder, type Place } from '../place.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = (place: Place) =>
  place.scope === 'user' ? join(appSettingsFolder(place), 'Code', 'User') : join(place.root, '.vscode');

export const vscode: Client = {
  name: 'vscode',
  title: 'VS Code',
  program: 'code',
  traces: (place) => [folder(place)],
  servers: (place) => [jsonServer(join(folder(place), 'mcp.json'), { dialect: JSONC, key: 'servers' })],
  instructions: ['.github/copilot-instructions.md', 'AGENTS.md'],
  nextSteps: () => ['Start devtap from the command "MCP: List Servers".'],
};
