import type { Command } from 'commander';
import { readHubReports } from '../../../hub/hub-report.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import type { HubFlags } from '../../flags/hub.ts';
import { addHubFlags } from '../../flags/hub.ts';
import { printJson } from '../../output.ts';
import { hubsSection } from '../../status/hubs.ts';
import { diskSection } from '../../status/limits.ts';
import { projectsSection } from '../../status/projects.ts';
import { printSections } from '../../status/section.ts';
import { serversSection } from '../../status/servers.ts';

export function define(command: Command): void {
  addHubFlags(command).action(withFlags(run));
}

async function run(flags: CommonFlags & HubFlags): Promise<void> {
  const hubs = readHubReports();
  const sections = await Promise.all([
    projectsSection(flags),
    serversSection(flags, hubs),
    hubsSection(hubs),
    diskSection(),
  ]);
  if (!flags.json) return printSections(sections, flags);
  printJson(
    Object.assign({}, ...sections.map(({ json }) => json), {
      warnings: sections.flatMap(({ warnings }) => warnings),
    }),
  );
}
