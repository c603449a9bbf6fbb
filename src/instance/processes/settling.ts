import { SECOND } from '../../support/time.ts';
import { listUsage } from '../../system/usage.ts';
import { type Observation, urlsOf } from './observation.ts';

const WITHOUT_SIGN_MS = 3 * SECOND;
/** How long a sign of readiness is waited for, at a script's first start or if it is known to be a server. */
const EXPECTING_SIGN_MS = 10 * SECOND;
/** A tree that uses this much of a core is probably still starting, and gets three times as long. */
const BUSY_PERCENT = 10;
const BUSY_FACTOR = 3;
const READ_USAGE_EVERY_MS = 500;

/**
 * A worker never says that it is ready. This gives a test for having waited long enough for a sign.
 * `before` is how the process stood before a restart.
 */
export function settlingTest(before?: Observation): (seen: Observation) => Promise<boolean> {
  let readAt = 0;
  return async (seen) => {
    const age = Date.now() - (seen.run?.startedAt ?? Date.now());
    const patience = patienceFor(seen, before);
    if (age >= patience * BUSY_FACTOR) return true;
    if (age < patience || performance.now() - readAt < READ_USAGE_EVERY_MS) return false;
    readAt = performance.now();
    return (seen.meter?.read(await listUsage())?.cpuPercent ?? 0) < BUSY_PERCENT;
  };
}

function patienceFor(seen: Observation, before: Observation | undefined): number {
  const { end, startedAt = 0 } = before?.run ?? {};
  const endedItself = end?.reason === 'exited' ? end : undefined;
  const willEnd =
    seen.purpose === 'job' || endedItself?.exitCode === 0 || (!before && seen.purpose !== 'service');
  if (willEnd || seen.readyPattern) return Number.POSITIVE_INFINITY;
  const isServer = [seen, before].some(
    (each) => each && (urlsOf(each).length > 0 || each.listeners?.last.length),
  );
  // To show that a crash is fixed, it must outlive the run that crashed.
  const lastedMs = endedItself ? endedItself.time - startedAt : 0;
  return Math.max(!before || isServer ? EXPECTING_SIGN_MS : WITHOUT_SIGN_MS, lastedMs + SECOND);
}
