import type { ServerContext } from '@modelcontextprotocol/server';
import * as z from 'zod';
import type { McpCall, Mount, Session } from '../mcp/mount.ts';
import { toolsMount } from '../tools/tools-mount.ts';
import { APPS_EXTENSION } from './apps.ts';
import type { Kind } from './catalogue.ts';
import { capabilitiesOf } from './clients.ts';
import type { Providers } from './providers.ts';
import { serverResourcesMount } from './server-resources.ts';
import { TASKS_EXTENSION, unknownTask } from './task-ids.ts';
import { configureServerMount } from './tools/configure-server.ts';
import { LISTED_TOOLS } from './tools/listing.built.ts';
import { proxyMount } from './tools/proxy-mount.ts';

const TASK_PARAMS = z.looseObject({ taskId: z.string() });

/** All that the hub offers about providers. `others` are the further mounts that `proxy` reaches. */
export function providerMounts(providers: Providers, others: Mount[], { manage = false }): Mount[] {
  const context = { providers };
  const manageMounts = [
    toolsMount(LISTED_TOOLS.manage, async () => (await import('./tools/manage.ts')).MANAGE_TOOLS, context),
    configureServerMount,
  ];
  const mounts = [
    toolsMount(
      [LISTED_TOOLS.serversList],
      async () => [(await import('./tools/servers-list.ts')).serversList],
      context,
    ),
    ...(manage ? manageMounts : []),
    serverResourcesMount(providers),
  ];
  const forModel = mountedServers(providers, true);
  return [
    ...mounts,
    proxyMount(providers, [...others, ...mounts, forModel]),
    mountedServers(providers, false),
  ];
}

/** `isModel` says that the caller is known to be the model. A client's own call may be that of an app's page. */
function mountedServers(providers: Providers, isModel: boolean): Mount {
  const directory = async (call: McpCall, kind: Kind) =>
    (await providers.forList(call, kind))?.fleet.directory;
  return {
    async listTools(call) {
      const { listedTools = [], listedAppTools = [] } = (await directory(call, 'tools')) ?? {};
      return capabilitiesOf(call).extensions?.[APPS_EXTENSION]
        ? [...listedTools, ...listedAppTools]
        : listedTools;
    },
    listPrompts: async (call) => (await directory(call, 'prompts'))?.listedPrompts ?? [],
    listResources: async (call) => (await directory(call, 'resources'))?.resources.listed ?? [],
    listResourceTemplates: async (call) =>
      (await directory(call, 'resourceTemplates'))?.resources.templates ?? [],
    callTool: async (params, call) => (await providers.forCall(call))?.router.callTool(params, call, isModel),
    getPrompt: async (params, call) => (await providers.forCall(call))?.router.getPrompt(params, call),
    readResource: async (params, call) => (await providers.forCall(call))?.router.readResource(params, call),
    complete: async (params, call) => (await providers.forCall(call))?.router.complete(params, call),
    subscribe: async (uri, onUpdated) => (await providers.forCall())?.router.subscribe(uri, onUpdated),
    extend(session, callOf) {
      addInstructions(providers, session);
      addExtensions(providers, session, callOf);
    },
    attach: (session) => providers.attach(session),
    onListChanged(listener) {
      providers.on('list', listener);
      return () => providers.off('list', listener);
    },
  };
}

/** The handshake gives the instructions that the servers had at their last run. */
function addInstructions(providers: Providers, session: Session): void {
  session.server.use(
    session.era === 'legacy' ? 'initialize' : 'server/discover',
    async (request, context, next) => {
      const result = await next(request, context);
      const more = (await providers.forCall())?.instructionsFor(session, true);
      return more ? { ...result, instructions: `${result.instructions}\n\n${more}` } : result;
    },
  );
}

/** Apps and tasks are announced whatever is mounted, since a server may be added after the handshake. */
function addExtensions(
  providers: Providers,
  { server, era }: Session,
  callOf: (context: ServerContext) => McpCall,
): void {
  server.registerCapabilities(
    era === 'legacy'
      ? { extensions: { [APPS_EXTENSION]: {} }, tasks: { cancel: {}, requests: { tools: { call: {} } } } }
      : { extensions: { [APPS_EXTENSION]: {}, [TASKS_EXTENSION]: {} } },
  );
  for (const method of ['tasks/get', 'tasks/cancel', era === 'legacy' ? 'tasks/result' : 'tasks/update']) {
    server.setRequestHandler(method, { params: TASK_PARAMS }, async (params, context) => {
      const call = callOf(context);
      const loaded = await providers.forCall(call);
      if (!loaded) throw unknownTask();
      return loaded.router.forwardTask({ method, params }, call);
    });
  }
}
