import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Place } from '../place.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { jsonServer } from '../slots/json-server.ts';

const folder = ({ scope, root, env }: Place) =>
  (scope === 'user' && env.CLAUDE_CONFIG_DIR) || join(root, '.claude');

const serverFile = ({ scope, root, env }: Place) =>
  scope === 'user' ? join(env.CLAUDE_CONFIG_DIR || root, '.claude.json') : join(root, '.mcp.json');

export const claudeCode: Client = {
  name: 'claude-code',
  title: 'Claude Code',
  program: 'claude',
  traces: (place) => [folder(place), serverFile(place)],
  servers: (place) => [jsonServer(serverFile(place), { dialect: PLAIN_JSON })],
  hook: {
    event: 'Stop',
    slot: (place, event) => jsonHook(join(folder(place), 'settings.json'), event, PLAIN_JSON),
  },
  // It reads AGENTS.md only while there is no CLAUDE.md, so creating one would hide it.
  instructions: ['CLAUDE.md', '.claude/CLAUDE.md', 'AGENTS.md'],
  skills: (place) => join(folder(place), 'skills'),
  nextSteps: ({ place }) => [
    'Start a new session.',
    place.scope === 'project' && "Approve the project's devtap server when it asks.",
  ],
};
