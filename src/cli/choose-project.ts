import { findProject, type ProjectIdentity, resolveProject } from '../registry/identity.ts';
import type { CommonFlags } from './flags/common.ts';

/** The project that `--dir`, `--session` and the working folder point to. */
export async function chooseProject({ dir, session }: CommonFlags): Promise<ProjectIdentity> {
  if (session !== 'pick') return resolveProject({ dir, session });
  return (await import('./pick-project.ts')).pickProject();
}

/** A hub's own project. Unlike other commands, a hub may be outside any. */
export async function ownProjectOf(flags: CommonFlags): Promise<ProjectIdentity | undefined> {
  return flags.session === 'pick' ? chooseProject(flags) : findProject(flags);
}
