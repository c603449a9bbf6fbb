import { hostname } from 'node:os';
import type { Settings } from '../config/settings.ts';
import { createMask, type Mask, type Summary } from '../digest/index.ts';
import type { ProjectIdentity } from '../registry/identity.ts';
import { FileStore } from '../store/file/file-store.ts';
import type { Run, RunStore } from '../store/types.ts';
import { shorten } from '../support/format.ts';
import { type LevelledLine, LineReaders } from './lines.ts';
import { Summaries } from './summaries.ts';

/** What the command line and the user's config say about reading runs. */
export interface ReadOptions {
  /** A function, because the config file reloads. */
  settings(): Settings;
  /** The `--store` flag. */
  store?: string;
}

const MAX_LABEL_CHARS = 120;

/** One project's runs, as lines and summaries. It remembers how far it has scanned, so keep it around. */
export class Project {
  readonly identity: ProjectIdentity;
  /** The runs on this machine. */
  readonly files: FileStore;
  /** Every run that the project's readers see. */
  readonly store: RunStore;
  readonly #options: ReadOptions;
  readonly #lines: LineReaders;
  #masking: { patterns: string; mask: Mask; summaries: Summaries } | undefined;

  constructor(identity: ProjectIdentity, options: ReadOptions) {
    this.identity = identity;
    this.files = new FileStore(identity.id);
    this.store = this.files;
    this.#options = options;
    this.#lines = new LineReaders(this.store);
  }

  get mask(): Mask {
    return this.#currentMasking().mask;
  }

  summaryOf(run: Run): Promise<Summary> {
    return this.#currentMasking().summaries.of(run);
  }

  /** A run's clean lines after line `after`, in batches. They are not masked yet. */
  linesOf(run: Run, options: { after: number; levels?: boolean }): AsyncIterable<LevelledLine[]> {
    return this.#lines.read(run, options);
  }

  /** What answers call a run. A command line can hold secrets and newlines, and be very long. */
  labelOf(run: Run): string {
    const tag = shorten(this.mask(run.tag).replace(/[\s\p{Cc}]+/gu, ' '), MAX_LABEL_CHARS);
    return run.host === hostname() ? tag : `${run.host} | ${tag}`;
  }

  /** Summaries are masked, so they start over when the user's patterns change. */
  #currentMasking() {
    const list = this.#options.settings().secrets.patterns;
    const patterns = JSON.stringify(list);
    if (this.#masking?.patterns !== patterns) {
      const mask = createMask(list);
      this.#masking = { patterns, mask, summaries: new Summaries(this, { mask, patterns }) };
    }
    return this.#masking;
  }
}
