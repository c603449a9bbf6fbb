import type { Command } from 'commander';
import { ChangeRunner } from '../../install/change-runner.ts';
import type { Client } from '../../install/client.ts';
import { ANY_AGENT } from '../../install/client-slots.ts';
import { CLIENTS, clientNames, hasScope, isOnMachine } from '../../install/clients/index.ts';
import { type InstallOptions, planInstall } from '../../install/install.ts';
import { invocationCaveats, invocationOf } from '../../install/invocation.ts';
import { keepProgram } from '../../install/own-program.ts';
import type { Site } from '../../install/site.ts';
import { saveStoreUrl } from '../../install/store-url.ts';
import { UsageError, UserError } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { HubFlags } from '../flags/hub.ts';
import { addHubFlags } from '../flags/hub.ts';
import { addSetupFlags, type SetupFlags } from '../flags/setup.ts';
import { integer } from '../flags/values.ts';
import { chooseSite, confirmClients, namedClients } from '../setup/choose-clients.ts';
import { report } from '../setup/report.ts';

interface InstallFlags extends SetupFlags, HubFlags {
  autoLoop?: boolean;
  maxRetries?: number;
  afterEdit?: boolean;
}

export function define(command: Command): void {
  addSetupFlags(command)
    .option('--after-edit', 'add the hook that tells the agent what each of its edits broke or fixed')
    .option('--auto-loop', 'add the hook that keeps the agent going while there are new failures')
    .option('--max-retries <n>', 'how often in a row the hook does so (default: 5)', integer(0))
    .option('--skill', 'add the skill for agents without MCP; without --adapter or --yes, only that');
  addHubFlags(command).action(withFlags(run));
}

async function run(flags: InstallFlags): Promise<void> {
  if (flags.maxRetries !== undefined && !flags.autoLoop)
    throw new UsageError('--max-retries needs --auto-loop.');
  const site = chooseSite(flags);
  const options: InstallOptions = {
    ...flags,
    session: await sessionToForward(flags),
    hubFlags: [flags.manage ? '--manage' : [], flags.envPass ? '--env-pass' : []].flat(),
    skillOnly:
      flags.skill && flags.adapter === undefined && !flags.yes && !flags.autoLoop && !flags.afterEdit,
  };
  // Flags that cannot be forwarded are refused before any question or write.
  invocationOf(site, [], options);

  const clients = await chooseClients(flags, site, options);
  const runner = new ChangeRunner(flags);
  if (clients.length === 0) return report([], flags, 'Nothing was changed.');
  if (flags.autoLoop) requireHook('--auto-loop', clients, ({ endOfTurn }) => endOfTurn);
  if (flags.afterEdit) requireHook('--after-edit', clients, ({ afterEdit, check }) => afterEdit ?? check);

  if (!options.skillOnly) saveStoreUrl(runner, site, flags);
  for (const client of clients) runner.run(client, (changes) => planInstall(client, site, options, changes));
  if (!options.skillOnly && site.scope === 'user' && !flags.dryRun) keepProgram();

  for (const caveat of options.skillOnly ? [] : invocationCaveats(site)) warn(caveat);
  const hasChanged = runner.results.some(({ files }) => files.length > 0);
  const next = 'Now run your commands as: devtap -- <command>\nTo check the setup: devtap doctor';
  report(runner.results, flags, hasChanged ? next : 'Already installed: nothing was changed.');
}

async function chooseClients(flags: InstallFlags, site: Site, { skillOnly }: InstallOptions) {
  if (flags.adapter !== undefined) return namedClients(flags.adapter, site);
  const found = CLIENTS.filter((client) => hasScope(client, site) && isOnMachine(client, site));
  if (skillOnly || (flags.skill && found.length === 0))
    return [ANY_AGENT, ...found.filter(({ skills }) => skills)];
  if (found.length > 0) return confirmClients(found, 'Connect', flags);
  throw new UserError(`no AI client was found. Name yours with --adapter: ${clientNames().join(', ')}.`);
}

/** Refuses a flag that suits none of the clients, and warns if it suits only some. */
function requireHook(flag: string, clients: Client[], hookOf: (client: Client) => unknown): void {
  const without = clients.filter((client) => !hookOf(client)).map(({ title }) => title);
  if (without.length === 0) return;
  const able = clientNames(CLIENTS.filter(hookOf)).join(', ');
  const message = `${flag} is for ${able}; devtap has no such hook for ${without.join(', ')}.`;
  if (without.length === clients.length) throw new UsageError(`${message} Leave it out.`);
  warn(message);
}

/** A client has no terminal to pick on, so the choice is made now. */
async function sessionToForward(flags: InstallFlags): Promise<string | undefined> {
  if (flags.session === 'pick') return (await chooseProject(flags)).session;
  return flags.session === 'auto' ? undefined : flags.session;
}
