import { SECOND } from '../support/time.ts';

/** A second Ctrl-C this soon after the first forces the stop. */
const INSIST_MS = 10 * SECOND;
/** A command that goes on for longer than this after Ctrl-C was not ended by it. */
const SHUTDOWN_MS = 60 * SECOND;

/** What the user's presses of Ctrl-C mean. Any other key shows that they are still working with the command. */
export class Interrupts {
  #pressedAt = Number.NEGATIVE_INFINITY;

  /** True when the user insists. */
  press(now = Date.now()): boolean {
    const insists = now - this.#pressedAt < INSIST_MS;
    this.#pressedAt = now;
    return insists;
  }

  otherKey(): void {
    this.#pressedAt = Number.NEGATIVE_INFINITY;
  }

  explainsEnd(now = Date.now()): boolean {
    return now - this.#pressedAt < SHUTDOWN_MS;
  }
}
