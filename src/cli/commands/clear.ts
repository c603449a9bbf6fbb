import type { Command } from 'commander';
import { retire } from '../../query/clear.ts';
import { listSome } from '../../support/format.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { openProject } from '../open-project.ts';
import { printOutcome } from '../output.ts';

export function define(command: Command): void {
  command.argument('[tag]', 'only this tag').action(withFlags(run));
}

async function run(flags: CommonFlags, [tag]: string[]): Promise<void> {
  const project = await openProject(flags);
  const cleared = (await retire(project, tag)).reverse();
  const sentence = cleared.length > 0 ? `Cleared: ${listSome(cleared, 10)}` : 'There was nothing to clear.';
  printOutcome(flags, { cleared }, sentence);
}
