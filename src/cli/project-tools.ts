import { ProjectRoute } from '../hub/project-route.ts';
import type { Tool } from '../tools/tool.ts';
import { chooseProject } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';
import { readOptionsOf } from './open-project.ts';
import { readerOf } from './reader.ts';

/** For a command that calls a project's tools, by the same way and under the same trust as an agent. */
export async function openProjectTools(flags: CommonFlags) {
  const route = new ProjectRoute(await chooseProject(flags), readOptionsOf(flags));
  const caller = { reader: readerOf(flags), toolPrefix: 'devtap call ', isUnsigned: true };
  const { signal } = new AbortController();
  return {
    project: route.project,
    call: (tool: Tool, args: Record<string, unknown>, progress?: (message: string) => void) =>
      route.callTool(tool, args, { caller, signal, progress }),
    close: () => route.link.close(),
  };
}
