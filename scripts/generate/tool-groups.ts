import { INSTANCES_TOOLS } from '../../src/hub/tools/index.ts';
import { TOOLS } from '../../src/instance/catalogue.ts';
import { MANAGE_TOOLS } from '../../src/providers/tools/manage.ts';
import { proxy } from '../../src/providers/tools/proxy.ts';
import { serversList } from '../../src/providers/tools/servers-list.ts';

export const TOOL_GROUPS = [
  {
    title: 'Store tools',
    intro: 'These work with or without an instance.',
    tools: TOOLS.filter((tool) => !tool.live),
  },
  {
    title: 'Live tools',
    intro: "These need the project's instance: run `devtap` in its folder.",
    tools: TOOLS.filter((tool) => tool.live),
  },
  {
    title: "The hub's own tools",
    intro: 'These have no prefix and take no `instance_id` unless it is listed.',
    tools: [...INSTANCES_TOOLS, serversList, proxy],
  },
  {
    title: 'Tools of a hub started with `--manage`',
    intro: 'These change [which MCP servers run](providers.md), so they let a model run any command.',
    tools: MANAGE_TOOLS,
  },
];
