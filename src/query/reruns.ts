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
 * Of the latest runs, oldest first, those that ended and were run again the other way. The user's
 * `devtap -- npm test` and the agent's script `test` have two tags, but only one present.
 */
export function rerunElsewhere(latest: Run[]): Set<Run> {
  const later = { command: new Set<string>(), process: new Set<string>() };
  const rerun = new Set<Run>();
  for (const run of latest.toReversed()) {
    if (run.kind !== 'command' && run.kind !== 'process') continue;
    const work = [run.host, run.folder, essenceOf(run.command)].join('\0');
    if (run.end && later[run.kind === 'command' ? 'process' : 'command'].has(work)) rerun.add(run);
    later[run.kind].add(work);
  }
  return rerun;
}
