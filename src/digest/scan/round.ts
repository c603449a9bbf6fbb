import { baseName } from '../parse/places.ts';
import { isError, isStandingError } from '../state.ts';
import type { Cycle, Problem, WatchState } from '../types.ts';
import type { Ledger } from './ledger.ts';

/** A cycle, with what following it takes. Never changed, only replaced, so that a fork shares it. */
export interface Round extends Cycle {
  label: string;
  begunBy: 'rebuild' | 'rerun' | 'restart' | 'change';
  endLine?: number;
  /** The restarted program has printed something. */
  hasOutput?: boolean;
  /** It ended with the watcher coming to rest, perhaps without a word on how it went. */
  endedIdle?: boolean;
  isUnproven?: boolean;
}

/** No word may ever come of how it went. */
export const isOpenEnded = ({ begunBy }: Round) => begunBy === 'restart' || begunBy === 'change';

export function errorsIn({ label, startLine }: Round, ledger: Ledger): Problem[] {
  return ledger
    .withLabel(label)
    .filter((problem) => isStandingError(problem) && problem.lastLine >= startLine);
}

const stemOf = (file: string) => baseName(file).replace(/\.\w+$/, '');

/** Whether the text names the error's file, or what that compiles to. */
export function isBuildErrorOf(problem: Problem, text: string): boolean {
  const { kind, file } = problem;
  if (!isError(problem) || kind !== 'build' || !file) return false;
  return text.split(' ').some((word) => word.includes('.') && stemOf(word) === stemOf(file));
}

/** What a program throws once it has been built and started does not fail its build. */
function buildErrorsIn(round: Round, ledger: Ledger): Problem[] {
  const isBuilding = round.state === 'building' && round.begunBy === 'rebuild';
  return errorsIn(round, ledger).filter(({ kind }) => isBuilding || kind !== 'runtime');
}

/** Many watchers print errors and no verdict, or errors after their verdict. */
export function stateOfRound(round: Round, ledger: Ledger): WatchState['state'] {
  if (round.state === 'failed' || buildErrorsIn(round, ledger).length > 0) return 'failed';
  if (round.state === 'ok') {
    const isInDoubt = ledger
      .withLabel(round.label)
      .some((problem) => isError(problem) && problem.kind !== 'runtime');
    return isInDoubt || round.isUnproven ? 'running' : 'ok';
  }
  if (!isOpenEnded(round)) return 'building';
  return round.hasOutput ? 'running' : 'starting';
}

/** With the ledger, for a round whose errors it still holds. */
export function toCycle(round: Round, ledger?: Ledger): Cycle {
  const { startLine, startTime, endTime, tests } = round;
  const late = ledger && round.state !== 'failed' ? buildErrorsIn(round, ledger) : [];
  const [state, errors] = late.length > 0 ? (['failed', late.length] as const) : [round.state, round.errors];
  const end = endTime ?? late.at(-1)?.lastTime;
  return {
    state,
    startLine,
    startTime,
    errors,
    ...(end !== undefined && { endTime: end }),
    ...(tests && { tests }),
  };
}

/** Retires what a new round makes history. What a server threw before `reloadLine` stays, marked so. */
export function retireBefore(
  round: Round,
  before: Round | undefined,
  ledger: Ledger,
  reloadLine = round.startLine,
): void {
  const brokeTheBuild = ({ lastLine }: Problem) =>
    before !== undefined &&
    before.state !== 'ok' &&
    lastLine >= before.startLine &&
    lastLine <= (before.endLine ?? round.startLine);
  const keepsServing = round.begunBy === 'rebuild' || round.begunBy === 'change';
  ledger.review(round.label, (problem) => {
    const isServers = keepsServing && problem.kind === 'runtime' && !brokeTheBuild(problem);
    if (isServers) return problem.lastLine < reloadLine ? 'dated' : 'holds';
    return problem.lastLine < round.startLine ? 'over' : 'holds';
  });
}
