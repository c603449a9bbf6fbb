// Takes a client's call to the project that it means. The hub loads this, and with it all the tools, at the first call.

import {
  type CallToolResult,
  type GetPromptRequestParams,
  ProtocolError,
  ProtocolErrorCode,
} from '@modelcontextprotocol/server';
import { PROMPTS, projectRequest, RESOURCES, TOOLS, watchResource } from '../instance/catalogue.ts';
import { failure, toResult } from '../mcp/answer.ts';
import { respellNames } from '../mcp/arguments-spelling.ts';
import { clientNameOf } from '../mcp/call.ts';
import type { McpCall } from '../mcp/mount.ts';
import { defaultReader } from '../query/reader-name.ts';
import { ensureRegistered } from '../registry/registrations.ts';
import { UserError } from '../support/errors.ts';
import type { ProjectRequest } from '../tools/service.ts';
import type { Tool } from '../tools/tool.ts';
import { callAcrossProjects } from './across-projects.ts';
import { ProjectRoute } from './project-route.ts';
import type { Projects } from './projects.ts';
import { serviceOf } from './routed-service.ts';
import { NothingCaptured } from './targets.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

/** `name` is the tool's own, without a prefix. */
export async function callTool(
  projects: Projects,
  name: string,
  args: Record<string, unknown>,
  call: McpCall,
) {
  const tool = TOOLS.find((candidate) => candidate.name === name);
  return (
    tool &&
    routeCall(projects, tool, args, call).catch((error) => {
      const isAnswer = error instanceof NothingCaptured && tool.acrossProjects;
      return toResult(isAnswer ? { text: error.message } : failure(error));
    })
  );
}

async function routeCall(
  projects: Projects,
  tool: Tool,
  spelled: Record<string, unknown>,
  call: McpCall,
): Promise<CallToolResult> {
  const { instance_id: given, ...args } = respellNames(['instance_id', ...Object.keys(tool.input)], spelled);
  const { discovery, targets } = projects;
  if (given !== undefined && given !== null && typeof given !== 'string') {
    throw new UserError("instance_id is text: a project's id, name or folder. See instances_list.");
  }
  const instanceId = given || undefined;
  if (instanceId === 'all' && !tool.acrossProjects) {
    throw new UserError(`${HUB_PREFIX}${tool.name} works on one project at a time: ${targets.choices()}`);
  }
  // Nothing may have been captured in the project yet.
  const unlisted = targets.unlisted(call.session, instanceId);
  if (unlisted && (await serviceOf(new ProjectRoute(unlisted, projects)).wouldStart(tool, args)))
    ensureRegistered(unlisted);
  if (tool.acrossProjects && (instanceId === 'all' || (!instanceId && !targets.byDefault(call.session)))) {
    discovery.refresh();
    if (discovery.routes.length === 0) throw NothingCaptured.anywhere();
    return callAcrossProjects(tool, args, discovery.routes, (route) =>
      requestFor(projects, call, route, { named: true }),
    );
  }
  const route = targets.one(call.session, instanceId);
  const request = requestFor(projects, call, route, { named: instanceId !== undefined });
  return serviceOf(route).callTool(tool, args, request);
}

export async function readResource(projects: Projects, uri: string, call: McpCall) {
  const found = parseUri(uri);
  if (!found) return undefined;
  const route = asProtocolError(() => projects.targets.one(call.session, found.project));
  const request = requestFor(projects, call, route, { named: true });
  const { contents } = await serviceOf(route).readResource(found.resource, request);
  return { contents: contents.map((content) => ({ ...content, uri })) };
}

export function subscribe({ targets }: Projects, uri: string, onUpdated: () => void) {
  const found = parseUri(uri);
  if (!found) return undefined;
  // The project is looked up each time, as it may not exist yet.
  return watchResource(
    async (request) => serviceOf(targets.one(undefined, found.project)).readResource(found.resource, request),
    onUpdated,
  );
}

export function getPrompt(projects: Projects, params: GetPromptRequestParams, call: McpCall) {
  const { name, arguments: { instance_id, ...args } = {} } = params;
  const prompt = PROMPTS.find((candidate) => [HUB_PREFIX + candidate.name, candidate.name].includes(name));
  if (!prompt) return undefined;
  const route = asProtocolError(() => projects.targets.one(call.session, instance_id || undefined));
  const request = requestFor(projects, call, route, { named: Boolean(instance_id) });
  return serviceOf(route).getPrompt(prompt, args, request);
}

/** A URI without a project means the default one. */
export function parseUri(uri: string) {
  const [, scheme, project, name] = uri.match(/^(\w+):\/\/(?:((?:[^/%]|%[0-9a-f]{2})+)\/)?(\w+)$/i) ?? [];
  const resource = RESOURCES.find((candidate) => candidate.uri === `${scheme}://${name}`);
  return resource && { resource, project: project && decodeURIComponent(project) };
}

/** `named` says that the client had to name the project. */
function requestFor(
  { targets, adapter }: Projects,
  call: McpCall,
  { identity }: ProjectRoute,
  { named }: { named: boolean },
): ProjectRequest {
  const reader = defaultReader({ adapter, client: clientNameOf(call) });
  const { own } = targets;
  return projectRequest(call, {
    // A look into another project must not take output from the agent that works there.
    reader: own && own.id !== identity.id ? `${reader}@${own.id}` : reader,
    toolPrefix: HUB_PREFIX,
    instanceId: named ? targets.shortName(identity) : undefined,
  });
}

function asProtocolError<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError
      ? new ProtocolError(ProtocolErrorCode.InvalidParams, error.message)
      : error;
  }
}
