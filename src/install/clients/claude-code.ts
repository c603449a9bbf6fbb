import { join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import type { Client } from '../client.ts';
import {
  type ClientServer,
  type EntryValues,
  settingsAt,
  textsIn,
  withBlocked,
} from '../import/hub-entry.ts';
import { type Site, userSiteOf } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { hookGroup, jsonHooks } from '../slots/json-hook.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = ({ scope, root, env }: Site) =>
  (scope === 'user' && env.CLAUDE_CONFIG_DIR) || join(root, '.claude');

const serverFile = ({ scope, root, env }: Site) =>
  scope === 'user' ? join(env.CLAUDE_CONFIG_DIR || root, '.claude.json') : join(root, '.mcp.json');

const hooks = (site: Site) =>
  jsonHooks(join(folder(site), 'settings.json'), {
    dialect: PLAIN_JSON,
    offSwitch: { keys: ['disableAllHooks'], value: true },
  });

const privateServers = (site: Site) => ({
  path: serverFile(userSiteOf(site)),
  keys: ['projects', site.root, 'mcpServers'],
});

/** It blocks tools by permission rules such as `mcp__server__tool`, and keeps which servers are off by project. */
function translate({ name, entry, site, sites }: ClientServer): EntryValues {
  if (entry.headersHelper)
    throw new UserError('its headers come from a headersHelper, which the hub does not run');
  const files = sites.flatMap((each) =>
    ['settings.json', 'settings.local.json'].map((file) => join(folder(each), file)),
  );
  const server = `mcp__${name.replace(/[^\w-]/g, '_')}`;
  const denied = settingsAt(files, 'permissions', 'deny').flatMap(textsIn);
  const switchedOff = ['disabledMcpServers', 'disabledMcpjsonServers']
    .flatMap((key) => [
      ...settingsAt(files, key),
      ...settingsAt([serverFile(userSiteOf(site))], 'projects', site.root, key),
    ])
    .flatMap(textsIn);
  const isOff = denied.includes(server) || (site.scope === 'project' && switchedOff.includes(name));
  return withBlocked({ ...entry, ...(isOff && { enabled: false }) }, `${server}__`, denied);
}

export const claudeCode: Client = {
  name: 'claude-code',
  title: 'Claude Code',
  program: 'claude',
  traces: (site) => [folder(site), serverFile(site)],
  servers: (site) => [jsonServer(serverFile(site), { dialect: PLAIN_JSON })],
  // Where "claude mcp add" puts a server by default.
  otherServers: (site) => (site.scope === 'project' ? [privateServers(site)] : []),
  translate,
  endOfTurn: (site) => hooks(site).endOfTurn('Stop'),
  afterEdit: (site) => hooks(site).afterEdit('PostToolUse', hookGroup('Edit|MultiEdit|Write|NotebookEdit')),
  // It reads AGENTS.md only while there is no CLAUDE.md, so creating one would hide it.
  instructions: ['CLAUDE.md', '.claude/CLAUDE.md', 'AGENTS.md'],
  skills: (site) => join(folder(site), 'skills'),
  nextSteps: ({ site }) => [
    'Start a new session.',
    site.scope === 'project' && "Approve the project's devtap server when it asks.",
  ],
};
