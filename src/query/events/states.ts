import { describeProblem } from '../../digest/index.ts';
import type { ProjectEvent } from '../../store/event-log.ts';
import { shortHash } from '../../support/hash.ts';
import type { ProjectView } from '../views.ts';

/** A run's problems change state together, and the first few say what happened. */
const MAX_PER_RUN = 10;

/** An event for each fault that is now unchecked or fixed, less those that are `known`. */
export function stateEvents({ runs, edits }: ProjectView, known: ReadonlySet<string>): ProjectEvent[] {
  return runs.flatMap(({ run, label, problems, fixed }) =>
    [...problems, ...fixed.filter(({ fixedBy }) => !fixedBy?.failed).toReversed()]
      .filter((problem) => problem.state !== 'failing' && problem.tellings[0]?.problem === problem)
      .slice(0, MAX_PER_RUN)
      .map((problem) => {
        const { state, gist, seenAt, changed, fixedBy, restartedAt } = problem;
        const since = state === 'fixed' ? fixedBy?.time : (restartedAt ?? edits.at(-1)?.time);
        return {
          type: `problem.${state}`,
          severity: 'info' as const,
          time: Math.max(seenAt, since ?? Date.now()),
          tag: label,
          message: describeProblem(problem) + (changed ? ` (${changed})` : ''),
          facts: [shortHash(`${run.key} ${state} ${gist} ${seenAt}`, 12)],
        };
      })
      .filter(({ facts: [id = ''] }) => !known.has(id)),
  );
}
