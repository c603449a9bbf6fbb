import type { Run } from '../store/types.ts';

const SCRIPT_RUNNERS = ['npm', 'pnpm', 'yarn', 'bun'];

/** One text for the ways of typing a command: `npm start` is `npm run start`, and `sh -c make` is `make`. */
export function essenceOf(words: readonly string[]): string {
  const [program = '', ...rest] = words;
  if (program === '/bin/sh' && rest[0] === '-c' && rest.length === 3)
    return essenceOf(rest[1]?.trim().split(/\s+/) ?? []);
  if (!SCRIPT_RUNNERS.includes(program)) return words.join(' ');
  return `run ${(rest[0] === 'run' ? rest.slice(1) : rest).join(' ')}`;
}

/**
 * Of the latest runs, oldest first, those that ended and were run again the other way, each with that later run.
 * The user's `devtap -- npm test` and the agent's script `test` have two tags, but only one present.
 */
export function rerunElsewhere(
  latest: Run[],
  project: { isOfThisMachine(run: Run): boolean },
): Map<Run, Run> {
  const later = { command: new Map<string, Run>(), process: new Map<string, Run>() };
  const rerun = new Map<Run, Run>();
  for (const run of latest.toReversed()) {
    if (run.kind !== 'command' && run.kind !== 'process') continue;
    const work = [project.isOfThisMachine(run) ? '' : run.host, run.folder, essenceOf(run.command)].join(
      '\0',
    );
    const again = run.end && later[run.kind === 'command' ? 'process' : 'command'].get(work);
    if (again) rerun.set(run, again);
    later[run.kind].set(work, run);
  }
  return rerun;
}
