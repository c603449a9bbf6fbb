import type { CallToolResult, Tool as ListedTool } from '@modelcontextprotocol/server';
import { DEFAULT_SETTINGS } from '../config/settings-values.ts';
import { TOOLS } from '../instance/catalogue.ts';
import { countFitting, failure, toResult } from '../mcp/answer.ts';
import { respellNames } from '../mcp/arguments-spelling.ts';
import type { McpCall, Mount } from '../mcp/mount.ts';
import { ensureRegistered } from '../registry/registrations.ts';
import { UserError } from '../support/errors.ts';
import { isRecord } from '../support/values.ts';
import { listedTool, type Tool } from '../tools/tool.ts';
import { callAcrossProjects } from './across-projects.ts';
import { ProjectRoute } from './project-route.ts';
import type { Projects } from './projects.ts';
import { NothingCaptured } from './targets.ts';
import { HUB_PREFIX, hashedPrefix, toolPrefixes } from './tool-prefixes.ts';

const INSTANCE_ID = { type: 'string', description: 'Project id, name or folder.' };
const INSTANCE_ID_OR_ALL = { type: 'string', description: 'Project id, name or folder, or "all".' };
/** With the hub's few other tools, the list then stays under 24 KB. */
const MAX_LIST_BYTES = 21_500;

/** Every instance tool as `hub_<tool>` and as `hub_<project>_<tool>`. */
export function projectToolsMount(projects: Projects): Mount {
  return {
    listTools: () => [...TOOLS.map(proxyOf), ...listedProjects(projects).flatMap(namespacedTools)],

    async callTool({ name, arguments: args = {} }, call) {
      if (!name.startsWith(HUB_PREFIX)) return undefined;
      const proxied = TOOLS.find((tool) => name === HUB_PREFIX + tool.name);
      const found = proxied ? { tool: proxied, id: undefined } : findNamespaced(name, projects);
      if (!found) return undefined;
      try {
        return await callProxied(
          projects,
          found.tool,
          found.id ? { ...args, instance_id: found.id } : args,
          call,
        );
      } catch (error) {
        const isAnswer = error instanceof NothingCaptured && found.tool.acrossProjects;
        return toResult(isAnswer ? { text: error.message } : failure(error));
      }
    },

    onListChanged: (listener) =>
      projects.discovery.whenChanged(
        () => listedProjects(projects),
        () => listener('tools'),
      ),
  };
}

async function callProxied(
  projects: Projects,
  tool: Tool,
  spelled: Record<string, unknown>,
  call: McpCall,
): Promise<CallToolResult> {
  const { instance_id: given, ...args } = respellNames(['instance_id', ...Object.keys(tool.input)], spelled);
  const { discovery, targets, requestFor } = projects;
  if (given !== undefined && given !== null && typeof given !== 'string') {
    throw new UserError("instance_id is text: a project's id, name or folder. See instances_list.");
  }
  const instanceId = given || undefined;
  if (instanceId === 'all' && !tool.acrossProjects) {
    throw new UserError(`${HUB_PREFIX}${tool.name} works on one project at a time: ${targets.choices()}`);
  }
  // Nothing may have been captured in the project yet.
  const unlisted = targets.unlisted(call.session, instanceId);
  if (unlisted && (await new ProjectRoute(unlisted, projects).wouldStart(tool, args)))
    ensureRegistered(unlisted);
  if (tool.acrossProjects && (instanceId === 'all' || (!instanceId && !targets.byDefault(call.session)))) {
    discovery.refresh();
    if (discovery.routes.length === 0) throw NothingCaptured.anywhere();
    return callAcrossProjects(tool, args, discovery.routes, (route) =>
      requestFor(call, route, { named: true }),
    );
  }
  const route = targets.one(call.session, instanceId);
  return route.callTool(tool, args, requestFor(call, route, { named: instanceId !== undefined }));
}

function proxyOf(tool: Tool): ListedTool {
  const { inputSchema, ...listed } = listedTool(tool);
  const properties = {
    ...inputSchema.properties,
    instance_id: tool.acrossProjects ? INSTANCE_ID_OR_ALL : INSTANCE_ID,
  };
  return { ...listed, name: HUB_PREFIX + tool.name, inputSchema: { ...inputSchema, properties } };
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
      : MAX_LIST_BYTES - Buffer.byteLength(JSON.stringify(TOOLS.map(proxyOf)));
  const texts = recent.map((project) => JSON.stringify(namespacedTools(project)));
  return recent.slice(0, countFitting(texts, room)).sort((a, b) => (a.prefix < b.prefix ? -1 : 1));
}

/** These give only their arguments' types, since the `hub_` tool explains them. */
function namespacedTools({ name, prefix }: { name: string; prefix: string }): ListedTool[] {
  return TOOLS.filter((tool) => tool.listedPerProject).map((tool) => {
    const { inputSchema, annotations } = listedTool(tool);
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
  const tool = TOOLS.find((candidate) => name.endsWith(`_${candidate.name}`));
  if (!tool) return undefined;
  const prefix = name.slice(0, -tool.name.length);
  const find = () => {
    const all = discovery.routes.map(({ identity }) => identity);
    const prefixes = toolPrefixes(all);
    return all.find((project) => prefixes.get(project.id) === prefix || hashedPrefix(project) === prefix)?.id;
  };
  if (!find()) discovery.refresh();
  // If none has this prefix now, the lookup by name says which projects there are.
  return { tool, id: find() ?? prefix.slice(HUB_PREFIX.length, -1) };
}
