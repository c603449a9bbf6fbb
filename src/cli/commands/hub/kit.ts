import type { Command } from 'commander';
import { describeKitChange, setKitLoaded } from '../../../config/providers/edit.ts';
import { describeKit, kitFolder, listKits } from '../../../config/providers/kits.ts';
import { listSome } from '../../../support/format.ts';
import { configFile } from '../../../support/paths.ts';
import { formatTable, warn } from '../../../support/terminal.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { print, printJson } from '../../output.ts';

export function define(kit: Command): void {
  const named = (name: string, summary: string) => kit.command(name).description(summary).argument('<name>');
  kit.command('list').description('show the kits in kit.d').action(withFlags(list));
  named('info', 'show one kit').action(withFlags(info));
  named('load', "add a kit's servers").action(withFlags(switchTo(true)));
  named('unload', 'remove those that no other kit has').action(withFlags(switchTo(false)));
}

async function list(flags: CommonFlags): Promise<void> {
  const file = configFile(flags.config);
  const kits = listKits(file);
  if (flags.json) return printJson(kits);
  if (flags.quiet) return kits.forEach(({ name }) => void print(name));
  if (kits.length === 0)
    return print(`No kits yet. A kit is a JSON file with "mcpServers" in ${kitFolder(file)}`);
  const rows = kits.map(({ name, loaded, servers, description }) => [
    name,
    loaded ? 'yes' : 'no',
    listSome(servers, 5),
    description,
  ]);
  print(formatTable(['KIT', 'LOADED', 'SERVERS', 'DESCRIPTION'], rows));
  for (const error of kits.flatMap(({ errors }) => errors)) warn(error);
}

async function info(flags: CommonFlags, [name = '']: string[]): Promise<void> {
  const kit = describeKit(configFile(flags.config), name);
  if (flags.json) return printJson(kit);
  const title = `${name} (${kit.loaded ? 'loaded' : 'not loaded'})`;
  print(
    [title, kit.description, `Servers: ${kit.servers.join(', ') || 'none'}`, `File: ${kit.file}`]
      .filter(Boolean)
      .join('\n'),
  );
  for (const error of kit.errors) warn(error);
}

function switchTo(loaded: boolean) {
  return (flags: CommonFlags, [name = '']: string[]): void => {
    const servers = setKitLoaded(configFile(flags.config), name, loaded);
    if (flags.json) printJson({ name, loaded, servers });
    else if (!flags.quiet) print(describeKitChange(name, loaded, servers));
  };
}
