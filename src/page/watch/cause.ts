// Tells which errors the page throws or logs because a request has failed.
import { later } from '../activity.ts';
import type { RequestName } from '../protocol.ts';

/** An unhandled rejection is announced a task or two after the code that left it has run. */
const HANDLING_MS = 10;

let current: RequestName | undefined;

/** The page's code is about to be handed this request's failure. */
export function handleFailureOf(request: RequestName): void {
  const own = { ...request };
  current = own;
  later(() => {
    if (current === own) current = undefined;
  }, HANDLING_MS);
}

export function currentCause(): RequestName | undefined {
  return current;
}
