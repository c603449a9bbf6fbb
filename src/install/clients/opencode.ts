import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '../client.ts';
import { type Site, xdgConfigFolder } from '../site.ts';
import { JSONC } from '../slots/json-file.ts';
import { jsonServer } from '../slots/json-server.ts';
import { opencodePlugin } from '../slots/opencode-plugin.ts';

const folder = (site: Site) => (site.scope === 'user' ? join(xdgConfigFolder(site), 'opencode') : site.root);

/** OpenCode merges both files. A new entry goes into the .jsonc one if that exists. */
function files(site: Site): string[] {
  const [json, jsonc] = [join(folder(site), 'opencode.json'), join(folder(site), 'opencode.jsonc')];
  return existsSync(jsonc) ? [jsonc, json] : [json];
}

export const opencode: Client = {
  name: 'opencode',
  title: 'OpenCode',
  program: 'opencode',
  traces: (site) => [folder(site)],
  servers: (site) =>
    files(site).map((file) =>
      jsonServer(file, {
        dialect: JSONC,
        key: 'mcp',
        envKey: 'environment',
        entry: ({ command, args }) => ({ type: 'local', command: [command, ...args], enabled: true }),
      }),
    ),
  afterEdit: (site) =>
    opencodePlugin(join(folder(site), site.scope === 'user' ? '' : '.opencode', 'plugins', 'devtap.js')),
  instructions: ['AGENTS.md', 'CLAUDE.md'],
  nextSteps: () => ['Start a new session.'],
};
