import type { Run } from '../store/types.ts';
import { UserError } from '../support/errors.ts';
import { listSome } from '../support/format.ts';
import type { Project } from './project.ts';

export const HOW_TO_CAPTURE = 'To capture a command, run it as: devtap -- <command>';

/** The runs of a tag: by its whole text or label, in any letter case, else by a part that fits only one tag. */
export function runsTagged(project: Project, runs: Run[], tag: string | undefined): Run[] {
  if (tag === undefined) return runs;
  const exact = runs.filter((run) => run.tag === tag || project.labelOf(run) === tag);
  if (exact.length > 0) return exact;
  const lower = tag.toLowerCase();
  const partial = runs.filter((run) => project.labelOf(run).toLowerCase().includes(lower));
  const whole = partial.filter((run) =>
    [run.tag, project.labelOf(run)].some((name) => name.toLowerCase() === lower),
  );
  if (whole.length > 0) return whole;
  return new Set(partial.map((run) => run.tag)).size === 1 ? partial : [];
}

/** Like `runsTagged`, but a tag that fits no run is an error that lists the known ones. */
export function requireTagged(project: Project, runs: Run[], tag: string | undefined): Run[] {
  const found = runsTagged(project, runs, tag);
  if (tag !== undefined && found.length === 0) throw unknownTag(project, runs, tag);
  return found;
}

export function unknownTag(project: Project, runs: Run[], tag: string): UserError {
  const known = [...new Set(runs.toReversed().map((run) => `"${project.labelOf(run)}"`))];
  const next = known.length > 0 ? `Known tags: ${listSome(known)}.` : HOW_TO_CAPTURE;
  return new UserError(`No run is tagged "${tag}". ${next}`);
}

export function requireRun(runs: Run[], id: string): Run {
  const run = runs.find((candidate) => candidate.id === id.toLowerCase());
  if (run) return run;
  throw new UserError(`No run has the id "${id}"; it may have expired. Leave it out, or choose by tag.`);
}
