import { type Command, Option } from 'commander';
import { clientNames } from '../../install/clients/index.ts';
import { SCOPES, type Scope } from '../../install/site.ts';
import type { CommonFlags } from './common.ts';

export interface SetupFlags extends CommonFlags {
  scope: Scope;
  yes?: boolean;
  dryRun?: boolean;
  skill?: boolean;
}

const ADAPTERS = `
Adapters: ${clientNames().join(', ')}
Give one with --adapter, or several with commas between them.`;

export function addSetupFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--scope <scope>', "your own settings, or the project's").choices(SCOPES).default('user'),
    )
    .option('-y, --yes', 'without --adapter: take every client that is found')
    .option('--dry-run', 'show the changes as a diff, and write nothing')
    .addHelpText('after', ADAPTERS);
}
