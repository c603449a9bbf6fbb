import { chmodSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { ChangeRunner } from '../../../install/change-runner.ts';
import { CLIENTS, clientNamed, clientNames } from '../../../install/clients/index.ts';
import { moveServers, variablesOf } from '../../../install/import/move.ts';
import { type Imported, ImportPlan } from '../../../install/import/plan.ts';
import { keepProgram } from '../../../install/own-program.ts';
import { realPath } from '../../../install/real-path.ts';
import { SCOPES, type Scope, siteOf } from '../../../install/site.ts';
import { invocationIn } from '../../../install/slots/server-entry.ts';
import { resolveProject } from '../../../registry/identity.ts';
import { UserError } from '../../../support/errors.ts';
import { PRIVATE_FILE } from '../../../support/files.ts';
import { plural, shorten } from '../../../support/format.ts';
import { createMask } from '../../../support/mask.ts';
import { configFile, pathInside } from '../../../support/paths.ts';
import { saveTextFile } from '../../../support/save-text-file.ts';
import { formatTable, paint, warn } from '../../../support/terminal.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { print, printJson } from '../../output.ts';
import { confirmEach } from '../../setup/confirm.ts';
import { asData, printResults, shortPath } from '../../setup/report.ts';

interface ImportFlags extends CommonFlags {
  from?: string;
  scope?: Scope;
  move?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

export function define(command: Command): void {
  const clients = clientNames(CLIENTS.filter(({ servers }) => servers)).join(', ');
  command
    .option('--from <client>', `one or more, with commas (default: all): ${clients}`)
    .addOption(new Option('--scope <scope>', "only your own servers, or only this project's").choices(SCOPES))
    .option('--move', 'also take them out of the client; devtap uninstall puts them back')
    .option('--dry-run', 'show what would be done, and write nothing')
    .option('-y, --yes', 'do not ask, even on a terminal')
    .action(withFlags(run));
}

async function run(flags: ImportFlags): Promise<void> {
  const { move, dryRun = false, json } = flags;
  const isChatty = !json && !flags.quiet;
  const config = configFile(flags.config);
  const plan = planImport(config, flags);
  const { servers, errors, configText } = plan;
  const moving = move ? servers.filter(({ movable }) => movable) : [];

  if (servers.length > 0 && (isChatty || (dryRun && !json))) print(`${describePlan(servers, moving)}\n`);
  const warnings = warningsOf(servers, flags);
  if (!json) for (const text of [...errors, ...warnings]) warn(text);
  const mayAsk = process.stdin.isTTY && isChatty && !flags.yes && !dryRun;
  if (mayAsk && (configText || moving.length > 0) && (await confirmEach(['Go ahead?'])).length === 0)
    throw new UserError('cancelled. Nothing was changed.');

  if (configText && !dryRun) {
    saveTextFile(config, configText);
    // The entries may hold keys.
    chmodSync(config, PRIVATE_FILE);
  }
  const runner = new ChangeRunner(flags);
  moveServers(runner, moving, siteOf('user', ''), { config: flags.config });
  if (moving.length > 0 && !dryRun) keepProgram();

  if (errors.length > 0 || runner.results.some(({ error }) => error)) process.exitCode = 1;
  if (json) {
    const clients = runner.results.map((result) => asData(result, flags));
    printJson({ config, dry_run: dryRun, servers: servers.map(serverAsData), clients, warnings, errors });
    return;
  }
  printResults(runner.results, flags);
  if (isChatty) print(closingOf(servers, config, flags));
}

function planImport(config: string, { from, adapter, scope, dir }: ImportFlags): ImportPlan {
  const clients = (from ?? adapter)?.split(',').map(clientNamed) ?? CLIENTS;
  const project = resolveProject({ dir }).directory;
  const user = siteOf('user', project);
  const sites = project === realPath(user.home) ? [user] : [user, siteOf('project', project)];
  const plan = new ImportPlan(config);
  for (const site of sites.filter((each) => each.scope === (scope ?? each.scope))) {
    for (const client of clients) plan.read(client, site, sites);
  }
  return plan;
}

function describePlan(servers: Imported[], moving: Imported[]): string {
  const rows = servers.map((server) => {
    const { name, client, list, action, inHub } = server;
    const what = {
      add: paint('green', inHub?.name === name ? 'add' : `add as "${inHub?.name}"`),
      twin: `skip: same as "${inHub?.name}"`,
      skip: paint('yellow', 'skip: see below'),
    }[action];
    const state = inHub?.entry.enabled === false && action === 'add' ? ', disabled' : '';
    const from = `${client.title}, ${shortPath(list.path)}`;
    return [
      shorten(name, 30),
      from,
      what + state + (moving.includes(server) ? ', move' : ''),
      describeTarget(server),
    ];
  });
  return formatTable(['SERVER', 'FROM', 'ACTION', 'RUNS'], rows);
}

/** The command or the host, since a URL's path may be a secret. */
function describeTarget({ inHub }: Imported): string {
  if (!inHub) return '';
  const { command, args } = invocationIn(inHub.entry);
  const host = String(inHub.entry.url).replace(/^(\w+:\/\/)(?:[^/]*@)?([^/?#]*).*/s, '$1$2');
  return shorten(createMask()(command ? [command, ...args].join(' ') : host).replace(/\s+/g, ' '), 70);
}

function warningsOf(servers: Imported[], { move }: ImportFlags): string[] {
  return servers.flatMap((server) => {
    const { name, client, action, movable, notes, inHub, site, list } = server;
    const isShared = site.scope === 'project' && pathInside(site.root, list.path) !== undefined;
    const isChecked = action === 'add' && movable;
    const unset = (isChecked ? variablesOf([server], { withoutDefault: true }) : []).filter(
      (variable) => process.env[variable] === undefined && inHub?.entry.envFile === undefined,
    );
    const all = [
      ...notes,
      ...unset.map((variable) => `it uses ${variable}, which is not set in this shell`),
      ...(move && movable && isShared ? ['if you commit its removal, others lose it too'] : []),
      ...(move && !movable ? [`it stays in ${client.title}`] : []),
    ];
    return all.length > 0
      ? `${name} (${client.title}): ${all.map((note) => note.replace(/\.$/, '')).join('; ')}.`
      : [];
  });
}

function closingOf(servers: Imported[], config: string, { dryRun, move }: ImportFlags): string {
  if (servers.length === 0) return 'No MCP server was found to import. To add one by hand: devtap hub add';
  if (dryRun) return 'This was a dry run: nothing was written.';
  const added = servers.filter(({ action }) => action === 'add');
  return [
    added.length > 0
      ? `Added ${plural(added.length, 'server')} to ${shortPath(config)}. To try them: devtap hub dry-run`
      : 'The hub got no new server.',
    added.some(({ inHub }) => inHub?.entry.url) &&
      'Sign-ins are not copied. For a server that needs one: devtap hub login NAME',
    servers.some(({ movable }) => movable) &&
      (move
        ? 'Restart the client. To undo the move: devtap uninstall'
        : 'The clients still have their own entries. To take those out, run this again with --move.'),
  ]
    .filter(Boolean)
    .join('\n');
}

function serverAsData({ name, client, site, list, action, inHub, notes }: Imported) {
  return {
    name,
    adapter: client.name,
    scope: site.scope,
    file: list.path,
    action,
    hub_name: inHub?.name,
    notes,
  };
}
