import { Changes } from '../../install/changes.ts';
import type { Client } from '../../install/client.ts';
import { slotsOf } from '../../install/client-slots.ts';
import { CLIENTS, clientNamed, hasScope, isOnMachine } from '../../install/clients/index.ts';
import type { Invocation } from '../../install/invocation.ts';
import { faultOfHook, listToolsThrough } from '../../install/probe.ts';
import { type Site, siteOf } from '../../install/site.ts';
import type { Slot } from '../../install/slots/slot.ts';
import { errorMessage } from '../../support/errors.ts';
import { plural, quoteCommand } from '../../support/format.ts';
import { dataFolder, defaultDataFolder } from '../../support/paths.ts';
import { StartError } from '../../system/spawn.ts';
import { shortPath } from '../setup/report.ts';
import { type Finding, failed, passed, warned } from './finding.ts';

const PUT_ON_PATH = 'Install devtap globally, or run npm link in its clone.';

/** Checks the named clients, or every one that is found, in the user's files and in the project's. */
export async function checkClients(
  adapter: string | undefined,
  project: string | undefined,
): Promise<Finding[]> {
  const user = siteOf('user', '');
  const sites = project ? [user, siteOf('project', project)] : [user];
  const findings: Finding[] = [];
  for (const client of adapter?.split(',').map(clientNamed) ?? CLIENTS) {
    const own: Finding[] = [];
    for (const site of sites) if (hasScope(client, site)) own.push(...(await checkEntries(client, site)));
    if (own.length === 0 && (adapter || isOnMachine(client, user))) {
      own.push(
        (adapter ? failed : warned)(client.title, 'devtap is not in its settings', installFix(client, user)),
      );
    }
    findings.push(...own);
  }
  if (findings.length > 0) return findings;
  return [warned('AI clients', 'none was found', 'Run: devtap install --adapter <client>')];
}

async function checkEntries(client: Client, site: Site): Promise<Finding[]> {
  const slots = slotsOf(client, site);
  const files = new Changes();
  const findings: Finding[] = [];
  try {
    for (const slot of slots.commands) {
      if (!files.holds(slot)) continue;
      const obstacle = slot.obstacle?.(files.textOf(slot.path) ?? '');
      const server = slots.servers.find((each) => each === slot);
      const invocation = server && files.read(server);
      const hook = [slots.endOfTurn, slots.afterEdit].find((each) => each === slot);
      const pending = hook && client.hookPending?.(hook, site);
      if (obstacle) findings.push(failed(client.title, `its ${slot.what} is not in use`, obstacle));
      else if (pending) findings.push(warned(client.title, `its ${slot.what} is not in use yet`, pending));
      else if (invocation) findings.push(await checkServer(client, site, invocation, shortPath(slot.path)));
      else findings.push(await checkHook(client, site, slot, String(files.read(slot))));
    }
  } catch (error) {
    findings.push(failed(client.title, errorMessage(error), 'Correct the file at that place.'));
  }
  return findings;
}

async function checkHook(client: Client, site: Site, { what, path }: Slot, line: string): Promise<Finding> {
  const hook = `${what} in ${shortPath(path)}`;
  // A project's files may come from a stranger, so their hooks are not run.
  const fault = site.scope === 'user' ? await faultOfHook(line, site) : undefined;
  return fault
    ? failed(client.title, `${hook}: ${fault}`, installFix(client, site))
    : passed(client.title, hook);
}

async function checkServer(
  client: Client,
  site: Site,
  invocation: Invocation,
  file: string,
): Promise<Finding> {
  const { title } = client;
  const fix = installFix(client, site);
  const line = quoteCommand([invocation.command, ...invocation.args]);
  // A project's files may come from a stranger, so only the command that install writes is run.
  if (site.scope === 'project' && !/^(npx --no-install )?devtap --hub\b/.test(line)) {
    return warned(title, `${file} starts ${line}, which install does not write, so it was not tried`, fix);
  }
  const hubsFolder = invocation.env.DEVTAP_HOME ?? defaultDataFolder();
  if (site.scope === 'user' && hubsFolder !== dataFolder()) {
    return failed(title, `its hub reads ${hubsFolder}, but this shell writes to ${dataFolder()}`, fix);
  }
  try {
    const tools = await listToolsThrough(invocation, site);
    if (!tools.includes('hub_get_build_errors')) throw new Error("it answers, but is not devtap's hub");
    return passed(title, `${file} starts the hub, with ${plural(tools.length, 'tool')}`);
  } catch (error) {
    const isOffPath = site.scope === 'project' && error instanceof StartError;
    return failed(title, `${file} starts ${line}: ${errorMessage(error)}`, isOffPath ? PUT_ON_PATH : fix);
  }
}

function installFix({ name }: Client, { scope }: Site): string {
  return `Run: devtap install --adapter ${name}${scope === 'project' ? ' --scope project' : ''}`;
}
