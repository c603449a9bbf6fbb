import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { ChangeRunner } from '../../install/change-runner.ts';
import { Changes } from '../../install/changes.ts';
import type { Client } from '../../install/client.ts';
import { ANY_AGENT, isConnected, slotsOf } from '../../install/client-slots.ts';
import { CLIENTS, hasScope } from '../../install/clients/index.ts';
import { plansToPutBack } from '../../install/import/moved.ts';
import { discardProgram } from '../../install/own-program.ts';
import { realPath } from '../../install/real-path.ts';
import { listReceipts } from '../../install/receipts.ts';
import { type Site, siteOf } from '../../install/site.ts';
import { removeStoreUrl } from '../../install/store-url.ts';
import { planUninstall } from '../../install/uninstall.ts';
import { findProject } from '../../registry/identity.ts';
import { configFile } from '../../support/paths.ts';
import { withFlags } from '../command.ts';
import { addSetupFlags, type SetupFlags } from '../flags/setup.ts';
import { chooseSite, confirmClients, namedClients } from '../setup/choose-clients.ts';
import { report } from '../setup/report.ts';

export function define(command: Command): void {
  addSetupFlags(command).option('--skill', 'remove only the skill').action(withFlags(run));
}

async function run(flags: SetupFlags): Promise<void> {
  const site = chooseSite(flags);
  const leaving = await chooseClients(flags, site);
  const runner = new ChangeRunner(flags);
  for (const client of leaving) {
    runner.run(client, ...(flags.skill ? [] : plansToPutBack(client, site)), (changes) =>
      planUninstall(client, site, { leaving, skillOnly: flags.skill }, changes),
    );
  }

  const changed = runner.results.flatMap(({ files }) => files.map(({ path }) => path));
  if (changed.length > 0 && !flags.skill) {
    const spent = [...changed, realPath(configFile(flags.config))];
    const isLast = listReceipts().every(({ path }) => spent.includes(path) || !existsSync(path));
    if (isLast) removeStoreUrl(runner, flags.config);
    if (!flags.dryRun && connectedAt(siteOf('user', site.root)).length === 0) discardProgram();
  }
  report(runner.results, flags, changed.length > 0 ? 'Restart the client.' : describeNothing(flags));
}

async function chooseClients(flags: SetupFlags, site: Site): Promise<Client[]> {
  if (flags.adapter !== undefined) return namedClients(flags.adapter, site);
  const connected = connectedAt(site);
  const chosen = flags.skill ? connected : await confirmClients(connected, 'Disconnect', flags);
  if (chosen.length < connected.length) return chosen;
  // When every client leaves, so does what was installed without one, such as a skill on its own.
  return [
    ...chosen,
    ANY_AGENT,
    ...CLIENTS.filter((client) => hasScope(client, site) && !chosen.includes(client)),
  ];
}

function connectedAt(site: Site): Client[] {
  return CLIENTS.filter(
    (client) => hasScope(client, site) && isConnected(slotsOf(client, site), new Changes()),
  );
}

function describeNothing({ scope, dir }: SetupFlags): string {
  const project = scope === 'user' ? findProject({ dir }) : undefined;
  const isInProject = project && connectedAt(siteOf('project', project.directory)).length > 0;
  return `Nothing was removed at ${scope} scope.${isInProject ? " For this project's files, add: --scope project" : ''}`;
}
