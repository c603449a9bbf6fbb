import type { Client, Tool } from '@modelcontextprotocol/client';
import { createHub, type HubOptions } from '../hub/hub.ts';
import { HUB_PREFIX } from '../hub/tool-prefixes.ts';
import { withOwnClient } from '../mcp/own-client.ts';
import { UsageError } from '../support/errors.ts';
import { didYouMean } from '../support/suggest.ts';
import { SECOND } from '../support/time.ts';
import { ownProjectOf } from './choose-project.ts';
import type { CommonFlags } from './flags/common.ts';

/** How long a command that shows the providers waits for them to start. */
export const START_WAIT_MS = 10 * SECOND;

/** Runs a hub inside this process, for as long as `use` talks to it. */
export async function withHubClient(flags: CommonFlags & HubOptions, use: (client: Client) => Promise<void>) {
  const hub = createHub({ ...flags, own: await ownProjectOf(flags) });
  try {
    await withOwnClient(hub, 'cli', use);
  } finally {
    await hub.close();
  }
}

/** In a shell, `hub_` may be left out. */
export function findTool(tools: Tool[], name: string): Tool | undefined {
  return tools.find((tool) => tool.name === name) ?? tools.find((tool) => tool.name === HUB_PREFIX + name);
}

export function unknownTool(tools: Tool[], name: string): UsageError {
  const names = tools.flatMap((tool) => [tool.name, tool.name.replace(HUB_PREFIX, '')]);
  return new UsageError(`there is no tool "${name}".${didYouMean(name, names)} To list them: devtap tools`);
}
