import { type Command, Option } from 'commander';
import { SCOPES, type Scope } from '../../install/place.ts';
import type { CommonFlags } from './common.ts';
import { addHubFlags, type HubFlags } from './hub.ts';
import { integer, load } from './values.ts';

export interface SetupFlags extends CommonFlags {
  scope: Scope;
  yes?: boolean;
  dryRun?: boolean;
  skill?: boolean;
}

export interface InstallFlags extends SetupFlags, HubFlags {
  autoLoop?: boolean;
  maxRetries?: number;
}

const ADAPTERS = `
Adapters: aider, claude-code, claude-desktop, codex, cursor, gemini, opencode, vscode
Give one with --adapter, or several with commas between them.`;

/** The commands that connect AI clients. */
export function addSetupCommands(program: Command): void {
  const install = addSetupFlags(program.command('install'))
    .description('connect AI clients to devtap')
    .option('--auto-loop', 'add the hook that keeps the agent going while there are new failures')
    .option('--max-retries <n>', 'how often in a row the hook does so (default: 5)', integer(0))
    .option('--skill', 'add the skill for agents without MCP; without --adapter or --yes, only that');
  addHubFlags(install).action(load(() => import('../commands/install.ts')));

  addSetupFlags(program.command('uninstall'))
    .description('undo an install')
    .option('--skill', 'remove only the skill')
    .action(load(() => import('../commands/uninstall.ts')));

  program
    .command('doctor')
    .description('check the setup, and say how to mend it')
    .action(load(() => import('../commands/doctor.ts')));
}

function addSetupFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--scope <scope>', "your own settings, or the project's").choices(SCOPES).default('user'),
    )
    .option('-y, --yes', 'without --adapter: take every client that is found')
    .option('--dry-run', 'show the changes as a diff, and write nothing')
    .addHelpText('after', ADAPTERS);
}
