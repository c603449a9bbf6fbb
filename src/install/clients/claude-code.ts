import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = ({ scope, root, env }: Site) =>
  (scope === 'user' && env.CLAUDE_CONFIG_DIR) || join(root, '.claude');

const serverFile = ({ scope, root, env }: Site) =>
  scope === 'user' ? join(env.CLAUDE_CONFIG_DIR || root, '.claude.json') : join(root, '.mcp.json');

export const claudeCode: Client = {
  name: 'claude-code',
  title: 'Claude Code',
  program: 'claude',
  traces: (site) => [folder(site), serverFile(site)],
  servers: (site) => [jsonServer(serverFile(site), { dialect: PLAIN_JSON })],
  hook: {
    event: 'Stop',
    slot: (site, event) => jsonHook(join(folder(site), 'settings.json'), event, PLAIN_JSON),
  },
  // It reads AGENTS.md only while there is no CLAUDE.md, so creating one would hide it.
  instructions: ['CLAUDE.md', '.claude/CLAUDE.md', 'AGENTS.md'],
  skills: (site) => join(folder(site), 'skills'),
  nextSteps: ({ site }) => [
    'Start a new session.',
    site.scope === 'project' && "Approve the project's devtap server when it asks.",
  ],
};
