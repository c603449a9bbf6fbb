import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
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

export const claudeCode: Client = {
  name: 'claude-code',
  title: 'Claude Code',
  program: 'claude',
  traces: (site) => [folder(site), serverFile(site)],
  servers: (site) => [jsonServer(serverFile(site), { dialect: PLAIN_JSON })],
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
