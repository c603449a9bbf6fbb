import type { Client } from '../../install/client.ts';
import { CLIENTS, clientNamed, clientNames, hasScope } from '../../install/clients/index.ts';
import { realPath } from '../../install/real-path.ts';
import { type Site, siteOf } from '../../install/site.ts';
import { resolveProject } from '../../registry/identity.ts';
import { UsageError } from '../../support/errors.ts';
import type { SetupFlags } from '../flags/setup.ts';
import { confirmEach } from './confirm.ts';

export function chooseSite({ scope, dir }: Pick<SetupFlags, 'scope' | 'dir'>): Site {
  const site = siteOf(scope, resolveProject({ dir }).directory);
  if (scope === 'user' || site.root !== realPath(site.home)) return site;
  throw new UsageError('your home folder is no project. Go to the project, or give its folder with --dir.');
}

/** The clients of `--adapter a,b`. */
export function namedClients(adapter: string, site: Site): Client[] {
  const named = adapter.split(',').map(clientNamed);
  const misfit = named.find((client) => !hasScope(client, site));
  if (misfit) throw new UsageError(`${misfit.title} has no project settings. Use --scope user.`);
  return CLIENTS.filter((client) => named.includes(client));
}

/** Those of the clients found that the user agrees to. A dry run harms nothing, so it takes all. */
export async function confirmClients(found: Client[], verb: string, flags: SetupFlags): Promise<Client[]> {
  if (flags.yes || flags.dryRun || found.length === 0) return found;
  if (!process.stdin.isTTY) {
    throw new UsageError(
      `found ${clientNames(found).join(', ')}, but there is no terminal to ask on. Take all with --yes, or choose with --adapter.`,
    );
  }
  const agreed = await confirmEach(found.map(({ title }) => `${verb} ${title}?`));
  return found.filter((_client, index) => agreed.includes(index));
}
