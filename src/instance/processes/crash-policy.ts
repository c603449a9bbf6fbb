import { SECOND } from '../../support/time.ts';
import type { Ending } from './execution.ts';
import type { Script } from './scripts/script.ts';

export const MAX_RESTARTS = 5;
const FIRST_DELAY_MS = 250;
/** A process that stayed up this long was not in a crash loop. */
const STABLE_AFTER_MS = 30 * SECOND;

type NextStep = { action: 'rest' | 'give up' } | { action: 'restart'; attempt: number; delayMs: number };

/** Decides what follows when a process exits. */
export class CrashPolicy {
  #attempt = 0;

  judge(policy: Script['restart'], { reason, exitCode }: Ending, uptimeMs: number): NextStep {
    const wanted = policy === 'always' || (policy === 'on-failure' && exitCode !== 0);
    if (!wanted || reason !== 'exited') return { action: 'rest' };
    this.#attempt = uptimeMs >= STABLE_AFTER_MS ? 1 : this.#attempt + 1;
    if (this.#attempt > MAX_RESTARTS) return { action: 'give up' };
    return { action: 'restart', attempt: this.#attempt, delayMs: FIRST_DELAY_MS * 2 ** (this.#attempt - 1) };
  }
}
