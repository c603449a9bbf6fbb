const BURST = 1_000;
const PER_SECOND = 200;

/** A token bucket. It is asked before any work is done on an event, so a flood costs the page next to nothing. */
export class Quota {
  #tokens = BURST;
  #filledAt = performance.now();

  take(): boolean {
    const now = performance.now();
    this.#tokens = Math.min(BURST, this.#tokens + ((now - this.#filledAt) * PER_SECOND) / 1_000);
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
