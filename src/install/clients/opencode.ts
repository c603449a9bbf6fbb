import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import type { Client } from '../client.ts';
import {
  type ClientServer,
  type EntryValues,
  literal,
  mapTexts,
  recordIn,
  settingsAt,
  withBlocked,
} from '../import/hub-entry.ts';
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

/** It writes variables as `{env:NAME}`, and blocks tools by rules such as `server_tool`. */
function translate({ name, entry, sites }: ClientServer): EntryValues {
  const [file] = JSON.stringify(entry).match(/\{file:[^}]*\}/) ?? [];
  if (file) throw new UserError(`the hub cannot read ${file}. Use a variable, or "envFile"`);
  const expanded = mapTexts(literal(entry), (text) => text.replace(/(?<!\$)\{env:(\w+)\}/g, '$${env:$1}'));
  const { type, command, environment, timeout, oauth, ...rest } = expanded;
  const [program, ...args] = [command].flat();
  const rules = ['tools', 'permission']
    .flatMap((key) => settingsAt(sites.flatMap(files), key))
    .flatMap((section) => Object.entries(recordIn(section)))
    .flatMap(([rule, value]) => (value === false || value === 'deny' ? rule : []));
  const { scope } = recordIn(oauth);
  const signIn = oauth && {
    ...recordIn(oauth),
    scopes: typeof scope === 'string' ? scope.split(' ') : undefined,
  };
  const translated = { ...rest, command: program, args, env: environment, oauth: signIn };
  return withBlocked(translated, `${name.replace(/[^\w-]/g, '_')}_`, rules);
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
  translate,
  afterEdit: (site) =>
    opencodePlugin(join(folder(site), site.scope === 'user' ? '' : '.opencode', 'plugins', 'devtap.js')),
  instructions: ['AGENTS.md', 'CLAUDE.md'],
  nextSteps: () => ['Start a new session.'],
};
