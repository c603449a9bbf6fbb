import { type Command, Option } from 'commander';
import { nonEmpty } from './values.ts';

export interface CommonFlags {
  dir?: string;
  session?: string;
  adapter?: string;
  store?: string;
  config?: string;
  json?: boolean;
  quiet?: boolean;
}

/** These print nothing but their result. They accept --quiet, and their help leaves it out. */
const ALWAYS_QUIET = ['call', 'mcp-serve', 'info'];

/** Adds the flags that every command takes, to a command and all below it. */
export function addCommonFlags(command: Command): void {
  const options = [
    new Option('--dir <folder>', "the project's folder (default: found from the working folder)"),
    new Option(
      '-s, --session <name>',
      'key the project by a name; "auto" is the default, "pick" asks',
    ).argParser(nonEmpty),
    new Option('-a, --adapter <client>', 'the AI client to act as, or to set up'),
    new Option('--store <backend>', 'where runs go').choices(['file', 'postgres', 'greptimedb']),
    new Option('--config <file>', 'the config file (default: ~/.config/devtap/config.jsonc)'),
    new Option('--json', 'print JSON'),
    new Option('-q, --quiet', 'print only results and errors').hideHelp(
      ALWAYS_QUIET.includes(command.name()),
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup('Common options:'));
  for (const subcommand of command.commands) addCommonFlags(subcommand);
}
