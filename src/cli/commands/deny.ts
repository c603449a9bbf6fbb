import type { Command } from 'commander';
import { denyFolder, permissionFor } from '../../registry/allowed.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { announcePermission } from '../instance/control.ts';
import { printOutcome } from '../output.ts';

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const { directory } = await chooseProject(flags);
  const wasAllowed = permissionFor(directory) !== undefined;
  denyFolder(directory);
  await announcePermission(directory);
  printOutcome(
    flags,
    { directory, allowed: false },
    `${wasAllowed ? 'From now on, agents' : 'Agents'} can start the scripts of ${directory} only while you run \`devtap\` or \`devtap up\` there.`,
  );
}
