import type { Tool as ListedTool } from '@modelcontextprotocol/server';
import { DEFAULT_SETTINGS } from '../config/settings-values.ts';
import { countFitting } from '../mcp/answer.ts';
import type { Mount } from '../mcp/mount.ts';
import { isRecord } from '../support/values.ts';
import { LISTING } from './listing.built.ts';
import type { Projects } from './projects.ts';
import { HUB_PREFIX, hashedPrefix, toolPrefixes } from './tool-prefixes.ts';

const INSTANCE_ID = { type: 'string', description: 'Project id, name or folder.' };
const INSTANCE_ID_OR_ALL = { type: 'string', description: 'Project id, name or folder, or "all".' };
/** With the hub's few other tools, the list then stays under 24 KB. */
const MAX_LIST_BYTES = 21_500;

const NAMES = LISTING.tools.map(({ listed }) => listed.name);

const PROXIES = LISTING.tools.map(
  ({ listed: { name, inputSchema, ...listed }, acrossProjects }): ListedTool => {
    const properties = {
      ...inputSchema.properties,
      instance_id: acrossProjects ? INSTANCE_ID_OR_ALL : INSTANCE_ID,
    };
    return { name: HUB_PREFIX + name, ...listed, inputSchema: { ...inputSchema, properties } };
  },
);

/** Every instance tool as `hub_<tool>` and as `hub_<project>_<tool>`. */
export function projectToolsMount(projects: Projects): Mount {
  return {
    listTools: () => [...PROXIES, ...listedProjects(projects).flatMap(namespacedTools)],

    async callTool({ name, arguments: args = {} }, call) {
      if (!name.startsWith(HUB_PREFIX)) return undefined;
      const plain = NAMES.find((tool) => name === HUB_PREFIX + tool);
      const found = plain ? { tool: plain, id: undefined } : findNamespaced(name, projects);
      if (!found) return undefined;
      const { callTool } = await import('./project-calls.ts');
      return callTool(projects, found.tool, found.id ? { ...args, instance_id: found.id } : args, call);
    },

    onListChanged: (listener) =>
      projects.discovery.whenChanged(
        () => listedProjects(projects),
        () => listener('tools'),
      ),
  };
}

/** The most recently active projects, in an order that their activity does not change. */
function listedProjects({ discovery, settings }: Projects) {
  const all = discovery.routes.map(({ identity }) => identity);
  const prefixes = toolPrefixes(all);
  const wanted = settings().hub.listedProjects;
  const recent = all.slice(0, wanted).map(({ id, name }) => ({ name, prefix: prefixes.get(id) ?? '' }));
  // Whoever asks for more projects than usual accepts a longer list.
  const room =
    wanted > DEFAULT_SETTINGS.hub.listedProjects
      ? Infinity
      : MAX_LIST_BYTES - Buffer.byteLength(JSON.stringify(PROXIES));
  const texts = recent.map((project) => JSON.stringify(namespacedTools(project)));
  return recent.slice(0, countFitting(texts, room)).sort((a, b) => (a.prefix < b.prefix ? -1 : 1));
}

/** These give only their arguments' types, since the `hub_` tool explains them. */
function namespacedTools({ name, prefix }: { name: string; prefix: string }): ListedTool[] {
  return LISTING.tools
    .filter((tool) => tool.listedPerProject)
    .map(({ listed: tool }) => {
      const { inputSchema, annotations } = tool;
      const properties = Object.fromEntries(
        Object.entries(inputSchema.properties ?? {}).map(([key, part]) => [key, typeOf(part)]),
      );
      return {
        name: prefix + tool.name,
        description: `${HUB_PREFIX}${tool.name} for ${name}.`,
        inputSchema: { ...inputSchema, properties },
        annotations,
      };
    });
}

function typeOf(schema: unknown): { type: string } {
  const { type, items } = isRecord(schema) ? schema : {};
  return { type: String(type), ...(isRecord(items) && { items: typeOf(items) }) };
}

function findNamespaced(name: string, { discovery }: Projects) {
  const tool = NAMES.find((candidate) => name.endsWith(`_${candidate}`));
  if (!tool) return undefined;
  const prefix = name.slice(0, -tool.length);
  const find = () => {
    const all = discovery.routes.map(({ identity }) => identity);
    const prefixes = toolPrefixes(all);
    return all.find((project) => prefixes.get(project.id) === prefix || hashedPrefix(project) === prefix)?.id;
  };
  if (!find()) discovery.refresh();
  // If none has this prefix now, the lookup by name says which projects there are.
  return { tool, id: find() ?? prefix.slice(HUB_PREFIX.length, -1) };
}
