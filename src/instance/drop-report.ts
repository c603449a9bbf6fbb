import { SECOND } from '../support/time.ts';

/** Counts what a flood loses, and tells the total at most once a second. */
export class DropReport {
  readonly #tell: (count: number) => void;
  #untold = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(tell: (count: number) => void) {
    this.#tell = tell;
  }

  add(count: number): void {
    this.#untold += count;
    if (count > 0) this.#timer ??= setTimeout(() => this.flush(), SECOND).unref();
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#untold > 0) this.#tell(this.#untold);
    this.#untold = 0;
  }
}
