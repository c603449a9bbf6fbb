import type { Mask } from '../../support/mask.ts';
import type { Line } from '../../support/run.ts';
import { abridge, detach } from '../text.ts';

const MAX_QUOTED_CHARS = 2_000;

/** Makes text fit for a summary. It masks before it cuts, as half a secret is no longer recognised. */
export class Quoter {
  readonly #mask: Mask;
  readonly #quoted = new WeakMap<Line, Line>();

  constructor(mask: Mask) {
    this.#mask = mask;
  }

  text(text: string, maxChars = MAX_QUOTED_CHARS): string {
    return detach(abridge(this.#mask(text), maxChars));
  }

  /** A line stands in many summaries in a row, and is masked once. */
  line(line: Line): Line {
    const quoted = this.#quoted.get(line) ?? { ...line, text: this.text(line.text) };
    this.#quoted.set(line, quoted);
    return quoted;
  }
}
