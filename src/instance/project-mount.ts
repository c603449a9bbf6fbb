import type { ReadResourceResult } from '@modelcontextprotocol/server';
import { clientNameOf, progressReporter } from '../mcp/call.ts';
import type { McpCall, Mount, Unsubscribe } from '../mcp/mount.ts';
import { errorMessage } from '../support/errors.ts';
import { listedPrompt, listedResource } from '../tools/listing.ts';
import {
  CALLER_META_KEY,
  type Caller,
  callerSchema,
  type ProjectRequest,
  type ProjectService,
} from '../tools/service.ts';
import { listedTool } from '../tools/tool.ts';
import { PROMPTS, RESOURCES, TOOLS } from './features.ts';

const RESOURCE_POLL_MS = 500;
/** Ages such as "5s ago" are ignored, or a resource would change every second. */
const AGES = /\b\d+(ms|[smhd]) ago\b/g;

/** One project's tools, resources and prompts under their own names. */
export function projectMount(service: ProjectService, readerFor: (clientName: string) => string): Mount {
  const requestOf = (call: McpCall) => {
    const forwarded = callerSchema.safeParse(call.context.mcpReq._meta?.[CALLER_META_KEY]).data;
    return projectRequest(call, forwarded ?? { reader: readerFor(clientNameOf(call)) });
  };
  const resourceAt = (uri: string) => RESOURCES.find((resource) => resource.uri === uri);

  return {
    listTools: () => TOOLS.map(listedTool),
    listResources: () => RESOURCES.map(listedResource),
    listPrompts: () => PROMPTS.map(listedPrompt),
    async callTool({ name, arguments: args = {} }, call) {
      const tool = TOOLS.find((candidate) => candidate.name === name);
      return tool && service.callTool(tool, args, requestOf(call));
    },
    async readResource({ uri }, call) {
      const resource = resourceAt(uri);
      return resource && service.readResource(resource, requestOf(call));
    },
    async subscribe(uri, onUpdated) {
      const resource = resourceAt(uri);
      return resource && watchResource((request) => service.readResource(resource, request), onUpdated);
    },
    async getPrompt({ name, arguments: args = {} }, call) {
      const prompt = PROMPTS.find((candidate) => candidate.name === name);
      return prompt && service.getPrompt(prompt, args, requestOf(call));
    },
  };
}

export function projectRequest(call: McpCall, caller: Caller): ProjectRequest {
  return {
    caller,
    signal: call.context.mcpReq.signal,
    progress: progressReporter(call),
    onSettled: call.onSettled,
  };
}

/** Reads a resource over and over and reports each change. That works alike with an instance and without. */
export async function watchResource(
  read: (request: ProjectRequest) => Promise<ReadResourceResult>,
  onUpdated: () => void,
): Promise<Unsubscribe> {
  const stopped = new AbortController();
  const look = () =>
    read({ caller: { reader: 'subscription' }, signal: stopped.signal }).then(
      ({ contents }) => JSON.stringify(contents).replace(AGES, ''),
      errorMessage,
    );
  let last = await look();
  const timer = setTimeout(async () => {
    const current = await look();
    if (stopped.signal.aborted) return;
    if (current !== last) onUpdated();
    last = current;
    timer.refresh();
  }, RESOURCE_POLL_MS).unref();
  return () => {
    stopped.abort();
    clearTimeout(timer);
  };
}
