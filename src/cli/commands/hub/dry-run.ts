import { type Command, Option } from 'commander';
import type { Directory } from '../../../providers/directory.ts';
import { configFile } from '../../../support/paths.ts';
import { formatTable, warn } from '../../../support/terminal.ts';
import { MINUTE } from '../../../support/time.ts';
import { checkConfig } from '../../check-config.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import type { HubFlags } from '../../flags/hub.ts';
import { duration } from '../../flags/values.ts';
import { print, printJson } from '../../output.ts';
import { troubleOf } from '../../status/servers.ts';
import { tryProviders } from '../../try-providers.ts';

export function define(command: Command): void {
  command
    .addOption(
      new Option('--wait <time>', 'how long they may take to start')
        .argParser(duration)
        .default(MINUTE / 2, '30s'),
    )
    .option('--env-pass', 'give MCP servers the whole environment')
    .action(withFlags(run));
}

async function run(flags: CommonFlags & HubFlags & { wait: number }): Promise<void> {
  const file = configFile(flags.config);
  const { errors, warnings } = checkConfig(file);
  const { names, servers } = await tryProviders(flags, flags.wait, (loaded) => ({
    names: namesIn(loaded.fleet.directory),
    servers: loaded.reports(),
  }));
  const isWell = servers.every(({ state }) => ['active', 'disabled', 'skipped'].includes(state));
  if (errors.length > 0 || !isWell) process.exitCode = 1;
  if (flags.json) return printJson({ names, servers, errors, warnings });

  const rows = names.map(({ name, type, server, upstream, listed }) => [
    name,
    listed ? type : `${type} (proxy only)`,
    server,
    upstream,
  ]);
  if (flags.quiet) for (const { name } of names) print(name);
  else if (rows.length > 0) print(formatTable(['NAME', 'TYPE', 'SERVER', 'ITS OWN NAME'], rows));
  else if (errors.length === 0 && isWell)
    print(`The servers of ${file} expose nothing. To add one: devtap hub add`);
  for (const text of [...errors, ...warnings, ...servers.flatMap(troubleOf)]) warn(text);
}

function namesIn({ tools, prompts, resources }: Directory) {
  return [
    ...[...tools].map(([name, { server, item, provider }]) => ({
      name,
      type: 'tool',
      server,
      upstream: item.name,
      listed: provider.spec.expose === 'direct',
    })),
    ...[...prompts].map(([name, { server, item }]) => ({
      name,
      type: 'prompt',
      server,
      upstream: item.name,
      listed: true,
    })),
    ...[...resources.routes].map(([name, { provider, uri }]) => ({
      name,
      type: 'resource',
      server: provider.spec.name,
      upstream: uri,
      listed: true,
    })),
  ];
}
