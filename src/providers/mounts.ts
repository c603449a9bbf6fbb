import type { Mount } from '../mcp/mount.ts';
import { toolsMount } from '../tools/tools-mount.ts';
import type { Providers } from './providers.ts';
import { serverResourcesMount } from './server-resources.ts';
import { configureServerMount } from './tools/configure-server.ts';
import { MANAGE_TOOLS } from './tools/manage.ts';
import { proxyMount } from './tools/proxy.ts';
import { serversList } from './tools/servers-list.ts';

/** All that the hub offers about providers. `others` are the further mounts that `proxy` reaches. */
export function providerMounts(providers: Providers, others: Mount[], { manage = false }): Mount[] {
  const mounts = [
    toolsMount([serversList, ...(manage ? MANAGE_TOOLS : [])], { providers }),
    ...(manage ? [configureServerMount] : []),
    serverResourcesMount(providers),
  ];
  const mounted = mountedServers(providers);
  return [...mounts, proxyMount(providers, [...others, ...mounts, mounted]), mounted];
}

function mountedServers(providers: Providers): Mount {
  return {
    listTools: async (call) => (await providers.forList(call))?.fleet.directory.listedTools ?? [],
    listPrompts: async (call) => (await providers.forList(call))?.fleet.directory.listedPrompts ?? [],
    listResources: async (call) => (await providers.forList(call))?.fleet.directory.resources.listed ?? [],
    listResourceTemplates: async (call) =>
      (await providers.forList(call))?.fleet.directory.resources.templates ?? [],
    callTool: async (params, call) => (await providers.forCall(call))?.router.callTool(params, call),
    getPrompt: async (params, call) => (await providers.forCall(call))?.router.getPrompt(params, call),
    readResource: async (params, call) => (await providers.forCall(call))?.router.readResource(params, call),
    complete: async (params, call) => (await providers.forCall(call))?.router.complete(params, call),
    subscribe: async (uri, onUpdated) => (await providers.forCall())?.router.subscribe(uri, onUpdated),
    attach: (session) => providers.attach(session),
    onListChanged(listener) {
      providers.on('list', listener);
      return () => providers.off('list', listener);
    },
  };
}
