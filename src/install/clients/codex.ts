import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { tomlServer } from '../slots/toml-server.ts';

const folder = ({ scope, root, env }: Site) => (scope === 'user' && env.CODEX_HOME) || join(root, '.codex');

export const codex: Client = {
  name: 'codex',
  title: 'Codex',
  program: 'codex',
  traces: (site) => [folder(site)],
  // It strips the environment, and a committed entry can only name the variable, not give its value.
  servers: (site) => [
    tomlServer(
      join(folder(site), 'config.toml'),
      site.scope === 'project' ? { env_vars: ['DEVTAP_HOME'] } : {},
    ),
  ],
  hook: {
    event: 'Stop',
    slot: (site, event) => jsonHook(join(folder(site), 'hooks.json'), event, PLAIN_JSON),
  },
  instructions: ['AGENTS.md'],
  nextSteps: ({ site, hook }) => [
    'Start a new session.',
    site.scope === 'project' && 'Trust the project, or Codex ignores its .codex folder.',
    hook && 'Trust the hook with /hooks: until then Codex skips it silently.',
  ],
};
