import type { ProjectIdentity } from '../registry/identity.ts';
import { isFolderGone } from '../registry/registrations.ts';
import { MINUTE, SECOND } from '../support/time.ts';

export const IDLE_LIMIT_MS = 30 * MINUTE;
const CHECK_MS = SECOND;

/** Decides when an instance ends. */
export class Lifetime {
  readonly ended: Promise<void>;
  #resolve = () => {};
  #usedAt = Date.now();

  constructor() {
    this.ended = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  readonly end = (): void => this.#resolve();

  /** Starts the idle time anew. */
  noteUse(): void {
    this.#usedAt = Date.now();
  }

  /** Ends a background instance once it is idle, since nobody sees it and would stop it. */
  endWhenUnneeded(project: ProjectIdentity, isBusy: () => boolean): void {
    const timer = setInterval(() => {
      if (isBusy()) this.noteUse();
      if (isFolderGone(project) || Date.now() - this.#usedAt >= IDLE_LIMIT_MS) this.end();
    }, CHECK_MS).unref();
    this.ended.then(() => clearInterval(timer));
  }
}
