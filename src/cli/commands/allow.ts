import type { Command } from 'commander';
import { allowFolder } from '../../registry/allowed.ts';
import { ensureRegistered } from '../../registry/registrations.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { announcePermission } from '../instance/control.ts';
import { printOutcome } from '../output.ts';

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const project = await chooseProject(flags);
  const { directory } = project;
  allowFolder(directory, { path: process.env.PATH });
  // So that a hub outside the project lists it.
  ensureRegistered(project);
  await announcePermission(directory);
  printOutcome(
    flags,
    { directory, allowed: true },
    `Agents may now start the scripts declared in ${directory}, with this shell's PATH. To undo: devtap deny`,
  );
}
