import { type Command, Option } from 'commander';
import { addProviderCommands } from './providers.ts';
import { addHttpFlags, addTokenCommands } from './serving.ts';
import { load } from './values.ts';

export interface HubFlags {
  manage?: boolean;
  envPass?: boolean;
}

export function addHubFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--manage', 'let the agent add, change and remove MCP servers').helpGroup('Hub options:'),
    )
    .addOption(new Option('--env-pass', 'give MCP servers the whole environment').helpGroup('Hub options:'));
}

/** The commands that serve or use MCP. */
export function addHubCommands(program: Command): void {
  const hub = program.command('hub').description('serve, inspect and configure the hub');
  const serve = hub.command('serve').description('run the hub (the same as: devtap --hub)');
  addHttpFlags(addHubFlags(serve)).action(load(() => import('../commands/hub-serve.ts')));
  addHubFlags(hub.command('status'))
    .description('show every project and MCP server')
    .action(load(() => import('../commands/hub-status.ts')));
  addProviderCommands(hub);
  addTokenCommands(hub);

  program
    .command('mcp-serve')
    .description("serve this project's tools on stdio, unprefixed")
    .action(load(() => import('../commands/mcp-serve.ts')));

  addHubFlags(program.command('tools'))
    .description("list the hub's tools, or describe one")
    .argument('[tool]')
    .action(load(() => import('../commands/tools.ts')));

  addHubFlags(program.command('call'))
    .description('call a hub tool')
    .argument('<tool>', 'with or without hub_')
    .argument('[key=value...]', 'its arguments')
    .action(load(() => import('../commands/call.ts')));
}
