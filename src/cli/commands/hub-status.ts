import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { printJson } from '../output.ts';
import { projectsSection } from '../status/projects.ts';
import { printSections, type Section } from '../status/section.ts';

export async function run(flags: CommonFlags & HubFlags): Promise<void> {
  const sections: Section[] = await Promise.all([projectsSection(flags)]);
  if (!flags.json) return printSections(sections);
  printJson(
    Object.assign({}, ...sections.map(({ json }) => json), {
      warnings: sections.flatMap(({ warnings }) => warnings),
    }),
  );
}
