import type { Project } from '../query/project.ts';
import { shorten } from '../support/format.ts';

/** The last line of every answer. */
export function signatureOf(project: Project): string {
  return `(project: ${shorten(project.identity.name, 60)})`;
}
