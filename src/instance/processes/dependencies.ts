import { UserError } from '../../support/errors.ts';
import { formatDuration } from '../../support/format.ts';
import { MINUTE, SECOND } from '../../support/time.ts';
import { buildStateOf, observe, silenceOf } from './observation.ts';
import type { ProcessHost } from './process-host.ts';
import { type Readiness, watchReadiness } from './readiness.ts';

const DEPENDENCY_WAIT_MS = 5 * MINUTE;
/** With no `readyPattern` and no URL, falling silent is the only sign that a service is up. */
const UP_AFTER_SILENCE_MS = 5 * SECOND;

export class DependencyError extends UserError {
  /** The tag of the run that shows why. */
  readonly tag: string | undefined;

  constructor(name: string, fault: string, { run, note = '', failedDependency }: Readiness) {
    super(`It was not started, because its dependency ${name} ${fault}. ${note}`.trim());
    this.tag = run?.tag ?? failedDependency;
  }
}

/** Starts a dependency unless it runs or has done its job, and waits for it. Throws when it fails. */
export async function awaitDependency(host: ProcessHost, name: string, signal: AbortSignal): Promise<void> {
  const { project } = host;
  const target = await host.findDependency(name);
  if ((await observe(project, target.facts())).state === 'ok') return;
  signal.throwIfAborted();
  target.start();

  const wait = { timeoutMs: DEPENDENCY_WAIT_MS, signal, progress: () => {} };
  const isOver = ({ state }: Readiness) => !['starting', 'running', 'restarting'].includes(state);
  const seen = await watchReadiness(project, target, wait, (now) => isAvailable(now) || isOver(now));
  if (isAvailable(seen)) return;

  const outcome = seen.state === 'stopped' ? 'was stopped' : 'failed';
  const fault = isOver(seen) ? outcome : `was not ready after ${formatDuration(DEPENDENCY_WAIT_MS)}`;
  throw new DependencyError(name, fault, seen);
}

function isAvailable(seen: Readiness): boolean {
  if (seen.ready || seen.state === 'ok') return true;
  if (seen.state !== 'running' || seen.readyPattern) return false;
  const build = buildStateOf(seen);
  return build ? build === 'ok' : silenceOf(seen) >= UP_AFTER_SILENCE_MS;
}
