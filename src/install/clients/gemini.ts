import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';

const dialect = { comments: true, trailingCommas: false };

const folder = ({ scope, root, env }: Site) =>
  join((scope === 'user' && env.GEMINI_CLI_HOME) || root, '.gemini');

const settings = (site: Site) => join(folder(site), 'settings.json');

export const gemini: Client = {
  name: 'gemini',
  title: 'Gemini CLI',
  program: 'gemini',
  traces: (site) => [folder(site)],
  servers: (site) => [jsonServer(settings(site), { dialect, entry: plainEntry })],
  hook: { event: 'AfterAgent', slot: (site, event) => jsonHook(settings(site), event, dialect) },
  instructions: ['GEMINI.md'],
  nextSteps: () => ['Start a new session. It starts MCP servers only in folders that you have trusted.'],
};
