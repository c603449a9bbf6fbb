import type { TreeListeners } from '../../system/port-holder.ts';
import type { Listener } from '../../system/ports.ts';
import type { UsageMeter } from '../../system/usage.ts';
import type { Purpose } from './scripts/purpose.ts';

/** Something that can be restarted and stopped: a managed process, or a command under `devtap -- …`. */
export interface Target {
  readonly name: string;
  readonly dependsOn: readonly string[];
  /** It runs, or is about to. */
  readonly isActive: boolean;
  facts(): TargetFacts;
  /** Does nothing when it is active. */
  start(args?: string[]): void;
  /** Both wait for `after` first, and resolve once the old processes are gone. */
  stop(after?: Promise<unknown>): Promise<void>;
  restart(after?: Promise<unknown>): Promise<void>;
}

/** What is known of a target besides its run. */
export interface TargetFacts {
  /** Its state when no run shows it: before the first run, between two, or after a start was cancelled. */
  phase?: 'not started' | 'starting' | 'restarting' | 'stopped' | 'failed';
  runId?: string;
  pid?: number;
  args?: string[];
  readyPattern?: { source: string; matched: boolean };
  /** These were there before it started, so they are not its own. */
  earlierListeners?: Listener[];
  /** Where its own tree listens. */
  listeners?: TreeListeners;
  /** The `PORT` that it was given. */
  declaredPort?: number;
  purpose?: Purpose;
  /** What it has printed since its last line break. */
  unfinishedLine?: string;
  /** The pids in its tree that could not be ended. */
  survivors?: number[];
  meter?: UsageMeter;
  /** The tag whose output tells why it was not started. */
  failedDependency?: string;
  /** Why it is in this state, as a sentence. */
  note?: string;
}

/** A declared script in a project that has no instance, so it is not running and cannot start. */
export class IdleScript implements Target {
  readonly name: string;
  readonly dependsOn = [];
  readonly isActive = false;
  /** Throws. */
  readonly start: () => void;

  constructor(name: string, refuse: () => void) {
    this.name = name;
    this.start = refuse;
  }

  facts(): TargetFacts {
    return { phase: 'not started' };
  }

  async stop(): Promise<void> {}

  async restart(): Promise<void> {
    this.start();
  }
}

/** Acts on all targets at once, giving each the moment at which those that depend on it have stopped. */
export function inStopOrder(
  targets: Target[],
  act: (target: Target, after: Promise<unknown>) => Promise<void>,
): Map<Target, Promise<void>> {
  const acting = new Map<Target, Promise<void>>();
  const visited = new Set<Target>();
  const visit = (target: Target): Promise<void> | undefined => {
    if (visited.has(target)) return acting.get(target);
    visited.add(target);
    const dependents = targets.filter(({ dependsOn }) => dependsOn.includes(target.name));
    acting.set(target, act(target, Promise.allSettled(dependents.map(visit))));
    return acting.get(target);
  };
  targets.forEach(visit);
  return acting;
}
