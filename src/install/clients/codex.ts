import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { hookGroup, jsonHooks } from '../slots/json-hook.ts';
import { tomlServer } from '../slots/toml-server.ts';

const folder = ({ scope, root, env }: Site) => (scope === 'user' && env.CODEX_HOME) || join(root, '.codex');

const hooks = (site: Site) => jsonHooks(join(folder(site), 'hooks.json'), { dialect: PLAIN_JSON });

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
  endOfTurn: (site) => hooks(site).endOfTurn('Stop'),
  afterEdit: (site) => hooks(site).afterEdit('PostToolUse', hookGroup('apply_patch')),
  instructions: ['AGENTS.md'],
  nextSteps: ({ site, hasHook }) => [
    'Start a new session.',
    site.scope === 'project' && 'Trust the project, or Codex ignores its .codex folder.',
    hasHook && "Trust devtap's hooks with /hooks: until then Codex skips them silently.",
  ],
};
