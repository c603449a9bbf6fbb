import type { Run } from '../../store/types.ts';
import type { Line } from '../../support/run.ts';
import type { Project } from '../project.ts';

/**
 * The lines after `after` that a summary of `lineCount` lines covers, in batches. A summary may come from another
 * reader's later scan, and then reaches further than the run did when it was listed.
 */
export async function* linesThrough(project: Project, listed: Run, after: number, lineCount: number) {
  let last = after;
  async function* read(run: Run): AsyncIterable<Line[]> {
    for await (const batch of project.linesOf(run, { after: last })) {
      const lines = batch.filter(({ number }) => number <= lineCount);
      last = lines.at(-1)?.number ?? last;
      if (lines.length > 0) yield lines;
    }
  }
  yield* read(listed);
  if (last >= lineCount || project.isDatabaseDown) return;
  const grown = (await project.store.listRuns()).find(({ id }) => id === listed.id);
  if (grown) yield* read(grown);
}
