import { type Command, Option } from 'commander';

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
