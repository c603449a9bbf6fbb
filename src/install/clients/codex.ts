import { join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import { readTextFile } from '../../support/text-file.ts';
import { SECOND } from '../../support/time.ts';
import type { Client } from '../client.ts';
import { type ClientServer, type EntryValues, literal, recordIn, textsIn } from '../import/hub-entry.ts';
import { type Site, userSiteOf } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { hookGroup, jsonHooks } from '../slots/json-hook.ts';
import type { HookSlot } from '../slots/slot.ts';
import { tomlServer } from '../slots/toml-server.ts';
import { parseToml } from '../slots/toml-table.ts';

const folder = ({ scope, root, env }: Site) => (scope === 'user' && env.CODEX_HOME) || join(root, '.codex');

const hooks = (site: Site) => jsonHooks(join(folder(site), 'hooks.json'), { dialect: PLAIN_JSON });

const TRUST_HOOKS = "Trust devtap's hooks with /hooks: until then Codex skips them silently.";

/** /hooks saves a hash under `FILE:event:position`. Only Codex can tell whether that is still current. */
function hasBeenTrusted({ path, event }: HookSlot, site: Site): boolean {
  const config = join(folder(userSiteOf(site)), 'config.toml');
  const { state } = recordIn(parseToml(config, readTextFile(config)?.text ?? '').hooks);
  const prefix = `${path}:${event.replace(/\B[A-Z]/g, '_$&').toLowerCase()}:`;
  return Object.keys(recordIn(state)).some((key) => key.startsWith(prefix));
}

/** It expands nothing, and names variables in keys of their own. */
function translate({ entry }: ClientServer): EntryValues {
  const {
    env,
    env_vars,
    http_headers,
    env_http_headers,
    bearer_token_env_var: token,
    ...others
  } = literal(entry);
  const {
    enabled_tools,
    disabled_tools,
    startup_timeout_sec,
    startup_timeout_ms,
    tool_timeout_sec,
    ...more
  } = others;
  // Its "tools" holds settings of approval, not a list.
  const { tools, oauth, scopes, ...rest } = more;
  if (rest.http_headers_helper)
    throw new UserError('its headers come from a helper, which the hub does not run');
  const optional = (name: unknown) => `\${${name}:-}`;
  const inMs = (seconds: unknown) => Math.round(Number(seconds) * SECOND) || undefined;
  const passed = textsIn([env_vars].flat().map((item) => recordIn(item).name ?? item));
  const { client_id: clientId, client_secret: clientSecret, callback_port: callbackPort } = recordIn(oauth);
  return {
    ...rest,
    env: { ...Object.fromEntries(passed.map((name) => [name, optional(name)])), ...recordIn(env) },
    headers: {
      ...recordIn(http_headers),
      ...Object.fromEntries(
        Object.entries(recordIn(env_http_headers)).map(([header, name]) => [header, optional(name)]),
      ),
      ...(token !== undefined && { Authorization: `Bearer \${${token}}` }),
    },
    oauth: { clientId, clientSecret, callbackPort, scopes },
    tools: enabled_tools,
    disabledTools: disabled_tools,
    startTimeoutMs: startup_timeout_ms ?? inMs(startup_timeout_sec),
    timeoutMs: inMs(tool_timeout_sec),
  };
}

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
  translate,
  endOfTurn: (site) => hooks(site).endOfTurn('Stop'),
  afterEdit: (site) => hooks(site).afterEdit('PostToolUse', hookGroup('apply_patch')),
  hookPending: (hook, site) => (hasBeenTrusted(hook, site) ? undefined : TRUST_HOOKS),
  instructions: ['AGENTS.md'],
  nextSteps: ({ site, hasHook }) => [
    'Start a new session.',
    site.scope === 'project' && 'Trust the project, or Codex ignores its .codex folder.',
    hasHook && TRUST_HOOKS,
  ],
};
