import {
  type CallToolResult,
  ProtocolError,
  ProtocolErrorCode,
  type Tool,
} from '@modelcontextprotocol/client';
import type { Command } from 'commander';
import { HUB_PREFIX } from '../../hub/tool-prefixes.ts';
import { TOOLS } from '../../instance/catalogue.ts';
import { UsageError, UserError } from '../../support/errors.ts';
import { formatBytes } from '../../support/format.ts';
import { log } from '../../support/log.ts';
import { DAY } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { addHubFlags } from '../flags/hub.ts';
import { findTool, START_WAIT_MS, unknownTool, withHubClient } from '../hub-client.ts';
import { print, printJson } from '../output.ts';

export function define(command: Command): void {
  addHubFlags(command)
    .argument('<tool>', 'with or without hub_')
    .argument('[key=value...]', 'its arguments')
    .action(withFlags(run));
}

function run(flags: CommonFlags & HubFlags, [name = '', ...pairs]: string[]): Promise<void> {
  const projectsOnly = TOOLS.some((tool) => [tool.name, HUB_PREFIX + tool.name].includes(name));
  // These two answer about every provider. Any other call waits for just its own.
  const listWaitMs = ['servers_list', 'proxy'].includes(name) ? START_WAIT_MS : undefined;
  return withHubClient({ ...flags, projectsOnly, listWaitMs, warn: log.debug }, async (client) => {
    const { tools } = await client.listTools();
    // A tool may be callable without being listed, as most `hub_<project>_` names are.
    const tool = findTool(tools, name);
    const params = {
      name: tool?.name ?? name,
      arguments: Object.fromEntries(pairs.map((pair) => argumentOf(pair, tool))),
    };
    const result = await client.request({ method: 'tools/call', params }, { timeout: DAY }).catch((error) => {
      if (!(error instanceof ProtocolError)) throw error;
      throw !tool && error.code === ProtocolErrorCode.InvalidParams
        ? unknownTool(tools, name)
        : new UserError(error.message);
    });
    if (flags.json) printJson(result);
    else printBlocks(result);
    if (result.isError) process.exitCode = 1;
  });
}

/** A value is JSON if it parses as such, unless the tool wants text there. */
function argumentOf(pair: string, tool: Tool | undefined): [string, unknown] {
  const [, key, text = ''] = pair.match(/^([^=]+)=(.*)$/s) ?? [];
  if (!key) throw new UsageError(`"${pair}" is not an argument. Write it as key=value.`);
  const schema = tool?.inputSchema.properties?.[key];
  try {
    return [key, isRecord(schema) && schema.type === 'string' ? text : JSON.parse(text)];
  } catch {
    return [key, text];
  }
}

/** Remarks after a JSON answer go to stderr, so that the answer can be piped on. */
function printBlocks({ content }: CallToolResult): void {
  const [first] = content;
  const isJson = first?.type === 'text' && /^(\[[{\]"]|\{")/.test(first.text);
  for (const block of content) {
    if (block.type === 'text' && isJson && block !== first) process.stderr.write(`${block.text}\n`);
    else if (block.type === 'text') print(block.text);
    else if ('data' in block)
      print(`[${block.mimeType}, ${formatBytes(block.data.length * 0.75)}; --json prints it]`);
    else printJson(block);
  }
}
