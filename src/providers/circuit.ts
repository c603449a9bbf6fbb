import { SECOND } from '../support/time.ts';

export const FAILURES_UNTIL_OPEN = 5;
const OPEN_MS = 30 * SECOND;

/** Spares callers the wait for a provider whose calls keep going unanswered. */
export class Circuit {
  /** The last failure. */
  reason = '';
  /** While it is open, when one call may try again. */
  retryAt = 0;
  #failures = 0;

  get isOpen(): boolean {
    return this.#failures >= FAILURES_UNTIL_OPEN;
  }

  admits(): boolean {
    if (!this.isOpen) return true;
    if (Date.now() < this.retryAt) return false;
    this.retryAt = Date.now() + OPEN_MS;
    return true;
  }

  failed(reason: string): void {
    this.#failures++;
    this.reason = reason;
    this.retryAt = Date.now() + OPEN_MS;
  }

  close(): void {
    this.#failures = 0;
  }
}
