import { type Command, InvalidArgumentError, Option } from 'commander';
import { MINUTE } from '../../support/time.ts';
import { duration, load } from './values.ts';

type Pairs = [string, string][];

export interface AddFlags {
  url?: string;
  transport?: string;
  env?: Pairs;
  header?: Pairs;
  cwd?: string;
  prefix?: string;
  expose?: string;
  notes?: string;
}

const ADD_EXAMPLES = `
Examples:
  devtap hub add files -- npx -y @modelcontextprotocol/server-filesystem ~/notes
  devtap hub add docs https://example.com/mcp --header 'Authorization: Bearer \${DOCS_TOKEN}'`;

const edits = () => import('../commands/hub-edit.ts');
const kits = () => import('../commands/hub-kit.ts');

export function addProviderCommands(hub: Command): void {
  hub
    .command('validate')
    .description('check the config file, or write a starter if there is none')
    .action(load(() => import('../commands/hub-validate.ts')));
  hub
    .command('dry-run')
    .description('start the MCP servers and show each exposed name with its origin')
    .addOption(
      new Option('--wait <time>', 'how long they may take to start')
        .argParser(duration)
        .default(MINUTE / 2, '30s'),
    )
    .option('--env-pass', 'give MCP servers the whole environment')
    .action(load(() => import('../commands/hub-dry-run.ts')));

  hub
    .command('add')
    .description('add an MCP server to the config file')
    .usage('[options] <name> (<url> | -- <command…>)')
    .argument('<name>')
    .argument('[target...]', 'its URL, or its command after --')
    .option('--url <url>', 'its URL; with a command, a git repository to run it in')
    .addOption(
      new Option('--transport <kind>', 'default: found out').choices([
        'stdio',
        'streamable-http',
        'http',
        'sse',
      ]),
    )
    .option(
      '-e, --env <NAME=value>',
      'a variable; the values of a repeated name take turns',
      pairs('=', 'NAME=value'),
    )
    .option('-H, --header <Name: value>', 'an HTTP header', pairs(':=', '"Name: value"'))
    .option('--cwd <folder>', 'its working folder')
    .option('--prefix <text>', 'goes before its tool names (default: the name)')
    .addOption(
      new Option('--expose <how>', '"proxy" keeps its tools out of the list').choices(['direct', 'proxy']),
    )
    .option('--notes <text>', 'shown by servers_list')
    .addHelpText('after', ADD_EXAMPLES)
    .action(load(async () => (await edits()).add));
  named(hub, 'remove', 'remove an MCP server from the config file').action(
    load(async () => (await edits()).remove),
  );
  named(hub, 'enable', 'run a disabled MCP server again').action(
    load(async () => (await edits()).switchTo(true)),
  );
  named(hub, 'disable', 'stop an MCP server, and keep its entry').action(
    load(async () => (await edits()).switchTo(false)),
  );

  const kit = hub.command('kit').description('load and unload groups of MCP servers');
  kit
    .command('list')
    .description('show the kits in kit.d')
    .action(load(async () => (await kits()).list));
  named(kit, 'info', 'show one kit').action(load(async () => (await kits()).info));
  named(kit, 'load', "add a kit's servers").action(load(async () => (await kits()).switchTo(true)));
  named(kit, 'unload', 'remove those that no other kit has').action(
    load(async () => (await kits()).switchTo(false)),
  );
}

function named(parent: Command, name: string, description: string): Command {
  return parent.command(name).description(description).argument('<name>');
}

function pairs(separators: string, form: string) {
  return (text: string, earlier: Pairs = []): Pairs => {
    const [, name, value = ''] =
      text.match(new RegExp(`^([^${separators}]+)[${separators}] ?(.*)$`, 's')) ?? [];
    if (!name) throw new InvalidArgumentError(`Write it as ${form}.`);
    return [...earlier, [name, value]];
  };
}
