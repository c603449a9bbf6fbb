import type { RunView } from '../../query/views.ts';
import { errorMessage } from '../../support/errors.ts';
import { quoteCommand } from '../../support/format.ts';
import { pathInside } from '../../support/paths.ts';
import type { LiveContext } from '../context.ts';
import { awaitOutcome } from './readiness.ts';
import { Roster } from './roster.ts';
import { argsOf, isCommandOf } from './scripts/command-line.ts';
import type { Target } from './target.ts';

/**
 * Starts again those of these ended runs that a declared script stands for, and waits for their outcome.
 * Returns a sentence for each run that could not be rerun, which says what the agent can do.
 */
export async function rerunFailed(
  context: LiveContext,
  runs: RunView[],
  timeoutMs: number,
): Promise<string[]> {
  const { project, signal, progress } = context;
  const deadline = performance.now() + timeoutMs;
  const roster = await Roster.load(context);
  const started = new Set<Target>();
  const sentences: string[] = [];

  for (const { run, label } of runs) {
    const script = roster.scripts.find((candidate) =>
      run.kind === 'process' ? candidate.name === run.tag : isCommandOf(candidate, run),
    );
    if (!script) {
      const folder = pathInside(project.identity.directory, run.folder) ?? run.folder;
      const command = quoteCommand([
        'devtap',
        ...(run.explicitTag ? ['--tag', run.tag] : []),
        '--',
        ...run.command,
      ]);
      sentences.push(
        `${label} is not a declared script. Rerun it in a shell${folder && `, in ${folder}`}: ${command}`,
      );
      continue;
    }
    try {
      const target = roster.targetOf(script);
      target.start(run.kind === 'process' ? argsOf(script, run.command) : []);
      started.add(target);
    } catch (error) {
      sentences.push(`${label} was not rerun. ${errorMessage(error)}`);
    }
  }

  const wait = { timeoutMs: deadline - performance.now(), signal, progress };
  const outcomes = [...started].map(async (target) => {
    const { phase, note } = await awaitOutcome(project, target, wait);
    return phase === 'failed' ? `${target.name} was not rerun. ${note}` : [];
  });
  return [...sentences, ...(await Promise.all(outcomes)).flat()];
}
