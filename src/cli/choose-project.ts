import { type ProjectIdentity, resolveProject } from '../registry/identity.ts';
import type { CommonFlags } from './flags/common.ts';

/** The project that `--dir`, `--session` and the working folder point to. */
export async function chooseProject({ dir, session }: CommonFlags): Promise<ProjectIdentity> {
  if (session !== 'pick') return resolveProject({ dir, session });
  return (await import('./pick-project.ts')).pickProject();
}
