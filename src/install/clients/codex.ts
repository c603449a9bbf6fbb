import { join } from 'node:path';
import type { Client } from '../client.ts';
import type { Place } from '../place.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonHook } from '../slots/json-hook.ts';
import { tomlServer } from '../slots/toml-server.ts';

const folder = ({ scope, root, env }: Place) => (scope === 'user' && env.CODEX_HOME) || join(root, '.codex');

export const codex: Client = {
  name: 'codex',
  title: 'Codex',
  program: 'codex',
  traces: (place) => [folder(place)],
  // It strips the environment, and a committed entry can only name the variable, not give its value.
  servers: (place) => [
    tomlServer(
      join(folder(place), 'config.toml'),
      place.scope === 'project' ? { env_vars: ['DEVTAP_HOME'] } : {},
    ),
  ],
  hook: {
    event: 'Stop',
    slot: (place, event) => jsonHook(join(folder(place), 'hooks.json'), event, PLAIN_JSON),
  },
  instructions: ['AGENTS.md'],
  nextSteps: ({ place, hook }) => [
    'Start a new session.',
    place.scope === 'project' && 'Trust the project, or Codex ignores its .codex folder.',
    hook && 'Trust the hook with /hooks: until then Codex skips it silently.',
  ],
};
