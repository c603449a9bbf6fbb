import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '../client.ts';
import { type Place, xdgConfigFolder } from '../place.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = (place: Place) =>
  place.scope === 'user' ? join(xdgConfigFolder(place), 'opencode') : place.root;

/** It merges both. The one that the user has comes first. */
function files(place: Place): string[] {
  const [json, jsonc] = [join(folder(place), 'opencode.json'), join(folder(place), 'opencode.jsonc')];
  return existsSync(jsonc) ? [jsonc, json] : [json];
}

export const opencode: Client = {
  name: 'opencode',
  title: 'OpenCode',
  program: 'opencode',
  traces: (place) => [folder(place)],
  servers: (place) =>
    files(place).map((file) =>
      jsonServer(file, {
        dialect: JSONC,
        key: 'mcp',
        envKey: 'environment',
        entry: ({ command, args }) => ({ type: 'local', command: [command, ...args], enabled: true }),
      }),
    ),
  instructions: ['AGENTS.md', 'CLAUDE.md'],
  nextSteps: () => ['Start a new session.'],
};
