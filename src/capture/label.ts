import type { ProjectIdentity } from '../registry/identity.ts';
import { quoteCommand } from '../support/format.ts';
import { pathInside } from '../support/paths.ts';

/** The tag of a run that was given none: its command line, after its folder when that is not the root. */
export function defaultTag(command: readonly string[], folder: string, project: ProjectIdentity): string {
  const path = pathInside(project.directory, folder) ?? folder;
  return path === '' ? quoteCommand(command) : `${path}: ${quoteCommand(command)}`;
}
