import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { Changes } from '../../install/changes.ts';
import type { Client } from '../../install/client.ts';
import { ANY_AGENT, isConnected, slotsOf } from '../../install/client-slots.ts';
import { CLIENTS, hasScope } from '../../install/clients/index.ts';
import { discardProgram } from '../../install/own-program.ts';
import { type Place, placeOf } from '../../install/place.ts';
import { realPath } from '../../install/real-path.ts';
import { listReceipts } from '../../install/receipts.ts';
import { ChangeRunner } from '../../install/run-changes.ts';
import { removeStoreUrl } from '../../install/store-url.ts';
import { planUninstall } from '../../install/uninstall.ts';
import { findProject } from '../../registry/identity.ts';
import { configFile } from '../../support/paths.ts';
import { withFlags } from '../command.ts';
import { addSetupFlags, type SetupFlags } from '../flags/setup.ts';
import { choosePlace, confirmClients, namedClients } from '../setup/choose-clients.ts';
import { report } from '../setup/report.ts';

export function define(command: Command): void {
  addSetupFlags(command).option('--skill', 'remove only the skill').action(withFlags(run));
}

async function run(flags: SetupFlags): Promise<void> {
  const place = choosePlace(flags);
  const leaving = await chooseClients(flags, place);
  const runner = new ChangeRunner(flags);
  for (const client of leaving) {
    runner.run(client, (changes) =>
      planUninstall(client, place, { leaving, skillOnly: flags.skill }, changes),
    );
  }

  const changed = runner.outcomes.flatMap(({ files }) => files.map(({ path }) => path));
  if (changed.length > 0 && !flags.skill) {
    const spent = [...changed, realPath(configFile(flags.config))];
    const isLast = listReceipts().every(({ path }) => spent.includes(path) || !existsSync(path));
    if (isLast) removeStoreUrl(runner, flags.config);
    if (!flags.dryRun && connectedAt(placeOf('user', place.root)).length === 0) discardProgram();
  }
  report(runner.outcomes, flags, changed.length > 0 ? 'Restart the client.' : describeNothing(flags));
}

async function chooseClients(flags: SetupFlags, place: Place): Promise<Client[]> {
  if (flags.adapter !== undefined) return namedClients(flags.adapter, place);
  const connected = connectedAt(place);
  const chosen = flags.skill ? connected : await confirmClients(connected, 'Disconnect', flags);
  if (chosen.length < connected.length) return chosen;
  // With every client go the parts that none is connected for, such as a skill on its own.
  return [
    ...chosen,
    ANY_AGENT,
    ...CLIENTS.filter((client) => hasScope(client, place) && !chosen.includes(client)),
  ];
}

function connectedAt(place: Place): Client[] {
  return CLIENTS.filter(
    (client) => hasScope(client, place) && isConnected(slotsOf(client, place), new Changes()),
  );
}

function describeNothing({ scope, dir }: SetupFlags): string {
  const project = scope === 'user' ? findProject({ dir }) : undefined;
  const isInProject = project && connectedAt(placeOf('project', project.directory)).length > 0;
  return `Nothing was removed at ${scope} scope.${isInProject ? " For this project's files, add: --scope project" : ''}`;
}
