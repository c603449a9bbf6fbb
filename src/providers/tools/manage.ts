import * as z from 'zod';
import type { Answer } from '../../mcp/answer.ts';
import { fitAnswer, RESULT_BYTES } from '../../mcp/answer.ts';
import type { McpCall } from '../../mcp/mount.ts';
import { UserError } from '../../support/errors.ts';
import { SECOND } from '../../support/time.ts';
import { defineTool } from '../../tools/tool.ts';
import type { Providers } from '../providers.ts';
import type { ProvidersContext } from './context.ts';

// These let a model run any command, so the hub offers them only with --manage.

const START_WAIT_MS = 20 * SECOND;
const CHANGES = { readOnlyHint: false, destructiveHint: true, openWorldHint: true };

const editing = () => import('../../config/providers/edit.ts');
const serverName = z.string().min(1).describe("The server's name.");
const entry = z.record(z.string(), z.unknown());

/** Applies the config, waits for the named servers to start, and reports on them. */
async function applied(
  providers: Providers,
  call: McpCall,
  names: string[] | undefined,
  text: string,
): Promise<Answer> {
  providers.clients.meet(call);
  const loaded = await providers.load();
  const { fleet } = loaded;
  fleet.reload();
  const isMeant = (name: string) => names?.includes(name) ?? true;
  await fleet.started(
    START_WAIT_MS,
    fleet.providers.filter(({ spec }) => isMeant(spec.name)),
  );
  const json = loaded.reports().filter(({ name }) => isMeant(name));
  return fitAnswer({ json, text: [text, ...fleet.errors].join('\n') }, RESULT_BYTES);
}

const serversAdd = defineTool({
  name: 'servers_add',
  description: 'Adds an MCP server to the config file, starts it and reports its state.',
  input: {
    name: serverName,
    entry: entry.describe(
      `As in the config file: command, args, env, cwd; or url, headers, transport. Also prefix, tools, disabledTools, expose, notes. Write a secret as \${VARIABLE}.`,
    ),
  },
  annotations: CHANGES,
  async run({ name, entry }, { providers, call }: ProvidersContext) {
    (await editing()).addServer(providers.settings.path, name, entry);
    return applied(
      providers,
      call,
      [name],
      `Added ${name}. If its tools do not show in your list, use proxy.`,
    );
  },
});

const serversUpdate = defineTool({
  name: 'servers_update',
  description: "Changes, enables or disables an MCP server's entry, and reports its state.",
  input: {
    name: serverName,
    enabled: z.boolean().optional().describe('False stops it and keeps the entry.'),
    entry: entry.optional().describe('The keys to replace. Null removes a key.'),
  },
  annotations: CHANGES,
  async run({ name, enabled, entry }, { providers, call }: ProvidersContext) {
    const changes = { ...entry, ...(enabled !== undefined && { enabled }) };
    if (Object.keys(changes).length === 0)
      throw new UserError('Give enabled, or the keys to change in entry.');
    (await editing()).updateServer(providers.settings.path, name, changes);
    return applied(providers, call, [name], `Updated ${name}.`);
  },
});

const serversRemove = defineTool({
  name: 'servers_remove',
  description: 'Stops an MCP server and removes it from the config file.',
  input: { name: serverName },
  annotations: CHANGES,
  async run({ name }, { providers, call }: ProvidersContext) {
    (await editing()).removeServer(providers.settings.path, name);
    return applied(providers, call, [name], `Removed ${name}.`);
  },
});

const serversReload = defineTool({
  name: 'servers_reload',
  description: 'Reads the config file again, and tries servers that are down at once.',
  input: { name: z.string().optional().describe('Also restarts this server.') },
  annotations: CHANGES,
  async run({ name }, { providers, call }: ProvidersContext) {
    const { fleet } = await providers.load();
    await providers.reload();
    if (name) fleet.restart(name);
    return applied(providers, call, name ? [name] : undefined, name ? `Restarted ${name}.` : 'Reloaded.');
  },
});

const serversSearch = defineTool({
  name: 'servers_search',
  description:
    'Searches the MCP registry (by name only) and npm for servers. Each result has the name and entry for servers_add. Anyone can publish there.',
  input: {
    query: z.string().trim().min(1).describe("A product's name, or a few keywords."),
    source: z.enum(['registry', 'npm']).optional().describe('Default: both.'),
    limit: z.int().min(1).max(50).default(5).describe('For each source. Default 5, max 50.'),
  },
  annotations: { readOnlyHint: true, openWorldHint: true },
  async run(search, { providers: { settings }, call: { context } }: ProvidersContext) {
    const { searchServers } = await import('../search/search.ts');
    return fitAnswer(await searchServers(search, settings.value.hub, context.mcpReq.signal), RESULT_BYTES);
  },
});

const kits = defineTool({
  name: 'kits',
  description: 'Lists, describes, loads or unloads kits: files of servers that come and go as a group.',
  input: {
    action: z.enum(['list', 'info', 'load', 'unload']).default('list').describe('Default list.'),
    name: z.string().optional().describe("The kit's name, for all but list."),
  },
  annotations: CHANGES,
  async run({ action, name }, { providers, call }: ProvidersContext) {
    const { describeKit, listKits } = await import('../../config/providers/kits.ts');
    const { path } = providers.settings;
    if (action === 'list') return fitAnswer({ json: listKits(path) }, RESULT_BYTES);
    if (!name) throw new UserError(`${action} needs name. See the kits with action "list".`);
    if (action === 'info') return { json: describeKit(path, name) };
    const { setKitLoaded, describeKitChange } = await editing();
    const servers = setKitLoaded(path, name, action === 'load');
    return applied(providers, call, servers, describeKitChange(name, action === 'load', servers));
  },
});

export const MANAGE_TOOLS = [serversAdd, serversUpdate, serversRemove, serversReload, serversSearch, kits];
