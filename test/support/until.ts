import { setTimeout as delay } from 'node:timers/promises';

/** Waits for a truthy value, and returns it. */
export async function until(what: string, look: () => unknown, timeoutMs = 30_000, everyMs = 10) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await delay(everyMs)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}`);
}
