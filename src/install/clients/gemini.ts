import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { hookGroup, jsonHooks } from '../slots/json-hook.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';

const dialect = { comments: true, trailingCommas: false };

const folder = ({ scope, root, env }: Site) =>
  join((scope === 'user' && env.GEMINI_CLI_HOME) || root, '.gemini');

const settings = (site: Site) => join(folder(site), 'settings.json');

const hooks = (site: Site) =>
  jsonHooks(settings(site), { dialect, offSwitch: { keys: ['hooksConfig', 'enabled'], value: false } });

export const gemini: Client = {
  name: 'gemini',
  title: 'Gemini CLI',
  program: 'gemini',
  traces: (site) => [folder(site)],
  servers: (site) => [jsonServer(settings(site), { dialect, entry: plainEntry })],
  endOfTurn: (site) => hooks(site).endOfTurn('AfterAgent'),
  afterEdit: (site) => hooks(site).afterEdit('AfterTool', hookGroup('^(write_file|replace)$')),
  instructions: ['GEMINI.md'],
  nextSteps: () => ['Start a new session. It starts MCP servers only in folders that you have trusted.'],
};
