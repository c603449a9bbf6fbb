import { join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import type { Client } from '../client.ts';
import {
  type ClientServer,
  type EntryValues,
  mapTexts,
  recordIn,
  settingsAt,
  textsIn,
} from '../import/hub-entry.ts';
import { type Site, userSiteOf } from '../site.ts';
import { valueAt } from '../slots/json-file.ts';
import { hookGroup, jsonHooks } from '../slots/json-hook.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';
import { SERVER_NAME } from '../slots/slot.ts';

const dialect = { comments: true, trailingCommas: false };

const folder = ({ scope, root, env }: Site) =>
  join((scope === 'user' && env.GEMINI_CLI_HOME) || root, '.gemini');

const settings = (site: Site) => join(folder(site), 'settings.json');

const hooks = (site: Site) =>
  jsonHooks(settings(site), { dialect, offSwitch: { keys: ['hooksConfig', 'enabled'], value: false } });

function isExcluded(name: string, mcp: unknown): boolean {
  const allowed = textsIn(recordIn(mcp).allowed);
  return textsIn(recordIn(mcp).excluded).includes(name) || (allowed.length > 0 && !allowed.includes(name));
}

const server = (path: string) =>
  jsonServer(path, {
    dialect,
    entry: plainEntry,
    filtersEnv: true,
    obstacle: (text) =>
      isExcluded(SERVER_NAME, valueAt(path, text, ['mcp']))
        ? `${path}: mcp.allowed or mcp.excluded shuts devtap out. Change that list.`
        : undefined,
  });

/** It also expands `$NAME`, and switches servers off outside their entries. */
function translate({ name, entry, site, sites }: ClientServer): EntryValues {
  const { httpUrl, timeout, ...rest } = mapTexts(entry, (text) =>
    text.replace(/\$([A-Za-z_]\w*)|\$\{(\w+)\}/g, '$${env:$1$2}'),
  );
  if (/google|service_account/.test(String(rest.authProviderType)))
    throw new UserError("it signs in with Google's credentials, which the hub cannot use");
  const enablement = join(folder(userSiteOf(site)), 'mcp-server-enablement.json');
  const isOff =
    settingsAt(sites.map(settings), 'mcp').some((mcp) => isExcluded(name, mcp)) ||
    settingsAt([enablement], name.toLowerCase(), 'enabled').includes(false);
  return {
    ...rest,
    timeoutMs: timeout,
    ...(httpUrl !== undefined && { type: 'http', url: httpUrl }),
    ...(isOff && { enabled: false }),
  };
}

export const gemini: Client = {
  name: 'gemini',
  title: 'Gemini CLI',
  program: 'gemini',
  traces: (site) => [folder(site)],
  servers: (site) => [server(settings(site))],
  translate,
  endOfTurn: (site) => hooks(site).endOfTurn('AfterAgent'),
  afterEdit: (site) => hooks(site).afterEdit('AfterTool', hookGroup('^(write_file|replace)$')),
  instructions: ['GEMINI.md'],
  nextSteps: () => ['Start a new session. It starts MCP servers only in folders that you have trusted.'],
};
