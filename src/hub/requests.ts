import { projectRequest } from '../instance/catalogue.ts';
import { clientNameOf } from '../mcp/call.ts';
import type { McpCall } from '../mcp/mount.ts';
import { defaultReader } from '../query/reader-name.ts';
import type { ProjectRequest } from '../tools/service.ts';
import type { ProjectRoute } from './project-route.ts';
import type { Targets } from './targets.ts';
import { HUB_PREFIX } from './tool-prefixes.ts';

/** Turns a client's call into a request to one project. `named` says that the client had to name that project. */
export type RequestFor = (call: McpCall, route: ProjectRoute, options: { named: boolean }) => ProjectRequest;

export function requestMaker(targets: Targets, adapter: string | undefined): RequestFor {
  return (call, { identity }, { named }) => {
    const reader = defaultReader({ adapter, client: clientNameOf(call) });
    const { own } = targets;
    return projectRequest(call, {
      // A look into another project must not take output from the agent that works there.
      reader: own && own.id !== identity.id ? `${reader}@${own.id}` : reader,
      toolPrefix: HUB_PREFIX,
      instanceId: named ? targets.shortName(identity) : undefined,
    });
  };
}
