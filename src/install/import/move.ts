import { UserError } from '../../support/errors.ts';
import { PRIVATE_FILE } from '../../support/files.ts';
import type { ChangeRunner, Plan } from '../change-runner.ts';
import type { Changes } from '../changes.ts';
import type { Client } from '../client.ts';
import { slotsOf } from '../client-slots.ts';
import { type Forwarded, type Invocation, invocationOf } from '../invocation.ts';
import type { Site } from '../site.ts';
import { planTakeOut } from './moved.ts';
import type { Imported } from './plan.ts';

/** Takes imported servers out of their clients. Each client is connected to the hub first, or it would lose them. */
export function moveServers(runner: ChangeRunner, servers: Imported[], user: Site, flags: Forwarded): void {
  for (const client of new Set(servers.map((server) => server.client))) {
    const own = servers.filter((server) => server.client === client);
    const lists = own.filter(({ list }, index) => own.findIndex((other) => other.list === list) === index);
    runner.run(
      client,
      (changes) => planConnection(client, user, variablesOf(own), flags, changes),
      ...lists.map(({ site, list }) => (changes: Changes) => {
        const names = own.filter((server) => server.list === list).map(({ name }) => name);
        return planTakeOut(client, site, list, names, changes);
      }),
    );
  }
}

/** The variables that these servers take from the hub's environment. `withoutDefault` leaves out those with one. */
export function variablesOf(servers: Imported[], { withoutDefault = false } = {}): string[] {
  const text = JSON.stringify(servers.map(({ inHub }) => inHub?.entry));
  const references = [...text.matchAll(/(?<!\$)\$\{(?:env:)?([A-Z_][A-Z\d_]*)(:-[^}])?/g)];
  return [
    ...new Set(references.flatMap(([, name = '', fallback]) => (withoutDefault && fallback ? [] : name))),
  ];
}

function planConnection(
  client: Client,
  user: Site,
  inherited: string[],
  flags: Forwarded,
  changes: Changes,
): Plan {
  const slots = slotsOf(client, user);
  const slot = slots.servers.find((each) => changes.read(each)) ?? slots.servers[0];
  if (!slot) return { steps: [] };
  const wanted = invocationOf(user, ['--hub'], flags);
  const invocation = changes.read(slot) ?? wanted;
  const config = configOf(invocation);
  if (config !== configOf(wanted)) {
    const advice = config ? `Import with: --config ${config}` : 'Import without --config and DEVTAP_CONFIG.';
    throw new UserError(`${slot.path} starts a hub that reads another config file. ${advice}`);
  }
  const action = changes.fill(slot, { ...invocation, inherited }, slots.all, PRIVATE_FILE);
  const obstacle = slot.obstacle?.(changes.textOf(slot.path) ?? '');
  if (obstacle) throw new UserError(obstacle);
  return { steps: action === 'unchanged' ? [] : [{ what: slot.what, path: slot.path, action }] };
}

/** Undefined for the default file. */
function configOf({ args, env }: Invocation): string | undefined {
  return args.includes('--config') ? args[args.indexOf('--config') + 1] : env.DEVTAP_CONFIG;
}
