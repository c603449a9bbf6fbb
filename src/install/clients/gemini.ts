import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Place } from '../place.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';

const dialect = { comments: true, trailingCommas: false };

const folder = ({ scope, root, env }: Place) =>
  join((scope === 'user' && env.GEMINI_CLI_HOME) || root, '.gemini');

const settings = (place: Place) => join(folder(place), 'settings.json');

export const gemini: Client = {
  name: 'gemini',
  title: 'Gemini CLI',
  program: 'gemini',
  traces: (place) => [folder(place)],
  servers: (place) => [jsonServer(settings(place), { dialect, entry: plainEntry })],
  hook: { event: 'AfterAgent', slot: (place, event) => jsonHook(settings(place), event, dialect) },
  instructions: ['GEMINI.md'],
  nextSteps: () => ['Start a new session. It starts MCP servers only in folders that you have trusted.'],
};
