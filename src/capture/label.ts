import { isAbsolute, relative, sep } from 'node:path';
import type { ProjectIdentity } from '../registry/identity.ts';
import { quoteCommand } from '../support/format.ts';

/** The tag of a run that was given none: its command line, after its folder when that is not the root. */
export function defaultTag(command: readonly string[], folder: string, project: ProjectIdentity): string {
  const path = relative(project.directory, folder);
  if (path === '') return quoteCommand(command);
  const isOutside = isAbsolute(path) || path.split(sep)[0] === '..';
  return `${isOutside ? folder : path.replaceAll(sep, '/')}: ${quoteCommand(command)}`;
}
