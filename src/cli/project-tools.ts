import { ProjectRoute } from '../hub/project-route.ts';
import { serviceOf } from '../hub/routed-service.ts';
import type { Tool } from '../tools/tool.ts';
import { chooseProject } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';
import { readOptionsOf } from './open-project.ts';
import { readerOf } from './reader.ts';

/** For a command that calls a project's tools, by the same way and under the same trust as an agent. */
export async function openProjectTools(flags: CommonFlags) {
  const service = serviceOf(new ProjectRoute(await chooseProject(flags), readOptionsOf(flags)));
  const caller = { reader: readerOf(flags), toolPrefix: 'devtap call ', isUnsigned: true };
  const { signal } = new AbortController();
  return {
    project: service.project,
    call: (tool: Tool, args: Record<string, unknown>, progress?: (message: string) => void) =>
      service.callTool(tool, args, { caller, signal, progress }),
    close: () => service.link.close(),
  };
}
