import type { Tool } from '@modelcontextprotocol/client';
import type { Command } from 'commander';
import { shorten } from '../../support/format.ts';
import { formatTable, paint, warn } from '../../support/terminal.ts';
import { isRecord } from '../../support/values.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { addHubFlags } from '../flags/hub.ts';
import { findTool, START_WAIT_MS, unknownTool, withHubClient } from '../hub-client.ts';
import { print, printJson } from '../output.ts';

export function define(command: Command): void {
  addHubFlags(command).argument('[tool]').action(withFlags(run));
}

function run(flags: CommonFlags & HubFlags, [name]: string[]): Promise<void> {
  return withHubClient({ ...flags, listWaitMs: START_WAIT_MS, warn }, async (client) => {
    const { tools } = await client.listTools();
    const listing = () => (flags.quiet ? tools.map((tool) => tool.name).join('\n') : overview(tools));
    if (name === undefined) return flags.json ? printJson({ tools }) : print(listing());
    const tool = findTool(tools, name);
    if (!tool) throw unknownTool(tools, name);
    return flags.json
      ? printJson(tool)
      : print(details(flags.quiet ? { ...tool, description: undefined } : tool));
  });
}

function overview(tools: Tool[]): string {
  const room = (process.stdout.columns || 120) - Math.max(...tools.map(({ name }) => name.length)) - 2;
  const firstSentence = (text = '') => shorten(text.split(/(?<=\.)\s|\n/, 1)[0] ?? '', Math.max(room, 30));
  return formatTable(
    ['TOOL', 'DESCRIPTION'],
    tools.map(({ name, description }) => [name, firstSentence(description)]),
  );
}

function details({ name, description, inputSchema: { properties = {}, required = [] } }: Tool): string {
  const rows = Object.entries(properties).map(([argument, schema]) => {
    const { type = 'any', enum: choices, description: about = '' } = isRecord(schema) ? schema : {};
    const kind = Array.isArray(choices) ? choices.join('|') : String(type);
    return [argument, required.includes(argument) ? `${kind}, required` : kind, String(about)];
  });
  const table = rows.length > 0 && formatTable(['ARGUMENT', 'TYPE', 'DESCRIPTION'], rows);
  return [paint('bold', name), description, table].filter(Boolean).join('\n\n');
}
