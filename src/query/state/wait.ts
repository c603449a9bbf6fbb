// How long a drain waits for live runs to answer the latest edit.
import type { Activity } from '../../digest/index.ts';
import { MINUTE, SECOND } from '../../support/time.ts';
import type { Edit } from '../edits/tree.ts';
import type { ScannedRun } from './types.ts';

export const DEFAULT_WAIT_MS = 10 * SECOND;

/** Watchers that poll look once a second. */
const REACTION_MS = { least: 1_200, most: 8 * SECOND };
/** What begins later than this after an edit is taken to have another cause. */
const CAUSED_WITHIN_MS = 6 * SECOND;
/** A server's errors come once its page has fetched what it announced. */
const SETTLE_MS = { server: 400, other: 150 };
/** Output with no verdict is over after this much silence. */
const QUIET_MS = 700;
/** A build that has taken longer is reported as under way, and not waited for at every call. */
const LONGEST_BUILD_MS = MINUTE;

/** The time until which some run may still answer. It can move as the runs print more. */
export function waitUntil(runs: ScannedRun[], edits: Edit[], now: number): number {
  const editedAt = edits.at(-1)?.time;
  if (editedAt === undefined || now - editedAt > LONGEST_BUILD_MS) return 0;
  const live = runs.filter(({ end, isLocal, kind }) => !end && isLocal && kind !== 'debug');
  const times = live.flatMap(({ summary: { activities }, startedAt }) =>
    activities.length === 0
      ? Math.max(editedAt, startedAt) + REACTION_MS.least
      : activities.map((activity) =>
          answerDueAt(activity, Math.max(editedAt, Math.min(startedAt, editedAt + CAUSED_WITHIN_MS)), edits),
        ),
  );
  return Math.max(0, ...times);
}

function answerDueAt(activity: Activity, editedAt: number, edits: Edit[]): number {
  const { busy, reactions, outputAt, burstAt, settledAt, lagMs, isServer } = activity;
  const reactionDueAt = editedAt + patienceWith(activity, edits);
  // Output that began before the edit, or long after it, is the program's chatter and not its answer.
  const isAnswering = burstAt >= editedAt && burstAt <= reactionDueAt;
  if (busy) {
    const quietAt = Math.max(busy.since, burstAt >= editedAt - SECOND ? outputAt : 0) + busy.quietMs;
    return busy.since >= editedAt ? quietAt : Math.max(quietAt, reactionDueAt);
  }
  const reactedAt = reactions.at(-1) ?? -1;
  if (reactedAt >= editedAt && settledAt >= reactedAt)
    return settledAt + lagMs + SETTLE_MS[isServer ? 'server' : 'other'];
  if (isAnswering && !isServer)
    return Math.max(outputAt + QUIET_MS, reactedAt >= editedAt ? 0 : reactionDueAt);
  // A watcher that was busy when the edit came starts on it only afterwards.
  return Math.max(reactionDueAt, settledAt > editedAt && reactedAt < editedAt ? settledAt + QUIET_MS : 0);
}

/** Half as long again as it has lately needed to react. */
function patienceWith({ reactions }: Activity, edits: Edit[]): number {
  const delays = reactions.flatMap((time, index) => {
    const cause = edits.findLast(
      (edit) => edit.time <= time && edit.time > (reactions[index - 1] ?? Infinity),
    );
    return cause && time - cause.time < CAUSED_WITHIN_MS ? time - cause.time : [];
  });
  return Math.min(
    Math.max(REACTION_MS.least, ...delays.slice(-3).map((delay) => delay * 1.5)),
    REACTION_MS.most,
  );
}
