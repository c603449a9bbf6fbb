import type { Activity } from '../types.ts';

/** Output after a pause this long begins something new. */
export const PAUSE_MS = 1_000;
/** Later than this, output is no part of the verdict before it. */
export const MAX_LAG_MS = 5_000;

export const newActivity = (isServer = false): Activity => ({
  reactions: [],
  outputAt: 0,
  burstAt: 0,
  settledAt: 0,
  lagMs: 0,
  isServer,
});

export function noteReaction(activity: Activity, time: number): void {
  if (time > (activity.reactions.at(-1) ?? -1)) activity.reactions = [...activity.reactions.slice(-7), time];
}

/** The program has gone on after its verdict, so a drain had better wait that long next time. */
export function noteLag(activity: Activity, time: number): void {
  const lagMs = time - activity.settledAt;
  if (lagMs < MAX_LAG_MS) activity.lagMs = Math.max(activity.lagMs, 1.5 * lagMs);
}
